"""What is usual for each taxon at an age, before anything is known of the host."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

KNOTS = 6
ROUGHNESS, EFFECT_PENALTY, LEVEL_PENALTY = 1.0, 8.0, 0.02
HOST_RESEMBLANCE = 0.2  # correlation of a host's samples, by which many of them count for less
NEWTON_STEPS = 6
USUAL_SD = 1.5  # of ln abundance, towards which a rare taxon's own is drawn


@dataclass(frozen=True)
class Curves:
    """Weights on P terms: the splines of age first, then read depth and the covariates."""

    presence: np.ndarray  # (P, K) of the log odds
    abundance: np.ndarray  # (P, K) of ln share where present
    sd: np.ndarray  # (K,) of ln share around that


def fit_curves(terms: np.ndarray, splines: int, shares: np.ndarray, hosts: np.ndarray) -> Curves:
    """Penalised logistic and linear regressions of all taxa at once. `terms` is (N, P)."""
    count = terms.shape[1]
    weight = (1 / (1 + HOST_RESEMBLANCE * (np.bincount(hosts)[hosts] - 1)))[:, None]
    weight, terms = weight.astype(np.float32), terms.astype(np.float32)
    slopes = np.diff(np.eye(splines), axis=0)
    penalty = np.diag([LEVEL_PENALTY] * splines + [EFFECT_PENALTY] * (count - splines))
    penalty[:splines, :splines] += ROUGHNESS * slopes.T @ slopes
    first, second = np.triu_indices(count)
    products = terms[:, first] * terms[:, second]

    def solve(weights: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        curvature = np.empty((weights.shape[1], count, count))
        curvature[:, first, second] = curvature[:, second, first] = weights.T @ products
        return np.linalg.solve(curvature + penalty, gradient.T[..., None])[..., 0].T

    present = shares > 0
    presence = np.zeros((count, shares.shape[1]))
    for _ in range(NEWTON_STEPS):
        p = expit(terms @ presence.astype(np.float32))
        presence += solve(
            weight * p * (1 - p), terms.T @ (weight * (present - p)) - penalty @ presence
        )

    seen = weight * present
    logs = np.log(np.where(present, shares, 1), dtype=np.float32)
    typical = (seen * logs).sum() / max(seen.sum(), 1e-9)
    level = ((seen * logs).sum(axis=0) + 0.5 * typical) / (seen.sum(axis=0) + 0.5)
    abundance = solve(seen, terms.T @ (seen * (logs - level)))
    abundance[:splines] += level
    squares = (seen * (logs - terms @ abundance.astype(np.float32)) ** 2).sum(axis=0)
    return Curves(
        presence, abundance, np.sqrt((squares + 3 * USUAL_SD**2) / (seen.sum(axis=0) + 3))
    )
