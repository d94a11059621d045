"""Our detector: signed local evidence, pooled along the path by a two-state Markov chain.

A weighted sum over a window must trade weak anomalies, which need a wide window, against sharp
edges, which need a narrow one. A chain gathers evidence for as long as an anomaly lasts.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import torch
from sklearn.metrics import roc_curve
from torch import Tensor, nn

from gutcast.synthetic.residuals import FEASIBLE, HORIZONS

Z_LIMIT = 6.0  # beyond it, a residual is no more telling
FEATURES = ("z", "z_squared")
SIGN_WHEN_MIRRORED = (-1, 1)  # of each feature
MOST_FALSE_ALARMS = 0.02
ITERATIONS = 60
RIDGE = 1e-6


@dataclass(frozen=True)
class TunedDetector:
    """logit P(anomaly at t) = e(t) + what the chain brings from the past and from the future,

    with the evidence e(t) = offset + Σₗ Σₖ uₗₖ zₖ(t + l) + vₗₖ zₖ(t + l)².
    A path and its mirror image −z are both judged, and the higher probability counts, so an
    anomaly is found equally well in either direction.
    """

    weights: np.ndarray  # (lags, features, horizons)
    offset: float
    switching: np.ndarray  # (2,) logits of P(anomaly) after a normal and after an anomalous point
    causal: bool
    threshold: float = 0.5

    def probability(self, z: np.ndarray) -> np.ndarray:
        """z: (paths, POINTS, horizons) → (paths, feasible points)"""
        weights = torch.from_numpy(self.weights)
        mirrored = weights * torch.tensor(SIGN_WHEN_MIRRORED)[:, None]
        features = _features(z, self.causal)
        evidence = torch.cat([features @ weights.ravel(), features @ mirrored.ravel()], dim=1)
        logits = pool(evidence + self.offset, torch.from_numpy(self.switching), self.causal)
        return torch.maximum(*logits.chunk(2, dim=1)).T.double().sigmoid().numpy()

    def weight_table(self) -> pd.DataFrame:
        rows = [
            (FEATURES[feature], _lags(self.causal)[lag], HORIZONS[column], weight)
            for (lag, feature, column), weight in np.ndenumerate(self.weights)
        ]
        return pd.DataFrame(rows, columns=["feature", "lag", "horizon", "weight"])


def _lags(causal: bool) -> tuple[int, ...]:
    return (-1, 0) if causal else (-1, 0, 1)


def _features(z: np.ndarray, causal: bool) -> Tensor:
    """(feasible points, paths, lags · features · horizons)"""
    signed = torch.from_numpy(z).transpose(0, 1).clamp(-Z_LIMIT, Z_LIMIT)
    local = torch.cat([signed, signed.square()], dim=-1)
    shifted = [local[FEASIBLE.start + lag : FEASIBLE.stop + lag] for lag in _lags(causal)]
    return torch.cat(shifted, dim=-1)


def pool(evidence: Tensor, switching: Tensor, causal: bool) -> Tensor:
    """Posterior log odds of a two-state hidden Markov chain, by the forward-backward recursion.

    `evidence` (points, paths) are log likelihood ratios. The chain starts in its stationary
    distribution and is reversible, so the backward pass is the forward one on the reversed path.
    If `causal`, only the forward pass counts.
    """
    enter, stay = switching.sigmoid()
    keep_out, leave = (-switching).sigmoid()
    prior = (enter / leave).log()
    paths = evidence.shape[1]
    both_ways = evidence if causal else torch.cat([evidence, evidence.flip(0)], dim=1)
    predicted = [prior.expand(both_ways.shape[1])]
    to_anomalous, to_normal = stay - enter, keep_out - leave
    for point in both_ways[:-1].unbind():
        believed = (predicted[-1] + point).sigmoid()
        anomalous = torch.addcmul(enter, to_anomalous, believed)
        normal = torch.addcmul(leave, to_normal, 1 - believed)
        predicted.append((anomalous / normal).log())
    brought = torch.stack(predicted)
    filtered = evidence + brought[:, :paths]
    return filtered if causal else filtered + brought[:, paths:].flip(0) - prior


def fit_tuned_detector(z: np.ndarray, anomalous: np.ndarray, causal: bool) -> TunedDetector:
    """Fit weights, offset and chain together by L-BFGS on the cross-entropy, then the threshold.

    z: (paths, POINTS, horizons), anomalous: (paths, POINTS). Anomalies that have a direction must
    all point the same way: mirror the others.
    """
    detector = _fit_chain(z, anomalous[:, FEASIBLE].T, causal)
    threshold = best_threshold(detector.probability(z).ravel(), anomalous[:, FEASIBLE].ravel())
    return replace(detector, threshold=threshold)


def _fit_chain(z: np.ndarray, labels: np.ndarray, causal: bool) -> TunedDetector:
    """labels: (feasible points, paths)"""
    features = _features(z, causal).flatten(0, 1)
    # Neighbouring residuals are nearly collinear, so the fit runs on whitened ones.
    centre = features.mean(dim=0)
    features -= centre
    variances, axes = torch.linalg.eigh((features.T @ features).double() / len(features))
    whitening = (axes / (variances + 1e-3).sqrt()).float()

    coefficients = torch.zeros(len(whitening), requires_grad=True)
    offset = torch.zeros((), requires_grad=True)
    switching = _counted_switching(labels).requires_grad_()
    truth = torch.tensor(labels, dtype=torch.float32)
    optimizer = torch.optim.LBFGS(
        [coefficients, offset, switching], max_iter=ITERATIONS, line_search_fn="strong_wolfe"
    )

    def loss() -> Tensor:
        optimizer.zero_grad()
        evidence = features @ (whitening @ coefficients) + offset
        logits = pool(evidence.view(labels.shape), switching.clamp(-20, 20), causal)
        value = nn.functional.binary_cross_entropy_with_logits(logits, truth)
        value = value + RIDGE * coefficients.square().sum()
        value.backward()
        return value

    optimizer.step(loss)
    with torch.no_grad():
        weights = whitening @ coefficients
        return TunedDetector(
            weights=weights.view(-1, len(FEATURES), len(HORIZONS)).numpy(),
            offset=float(offset - weights @ centre),
            switching=switching.clamp(-20, 20).numpy(),
            causal=causal,
        )


def _counted_switching(labels: np.ndarray) -> Tensor:
    """The chain of the labels (points, paths), with one added to each count."""
    counts = 1 + np.bincount((2 * labels[:-1] + labels[1:]).ravel(), minlength=4).reshape(2, 2)
    return torch.tensor(np.log(counts[:, 1] / counts[:, 0]), dtype=torch.float32)


def best_threshold(probability: np.ndarray, labels: np.ndarray) -> float:
    """The threshold with the highest F1 among those that flag few enough normal points."""
    false_alarms, recall, thresholds = roc_curve(labels, probability, drop_intermediate=False)
    odds = (~labels).sum() / labels.sum()
    f1 = 2 * recall / (1 + recall + false_alarms * odds)
    best = np.argmax(np.where(false_alarms <= MOST_FALSE_ALARMS, f1, -1))
    # Halfway to the next lower probability, so that neither side of a gap is favoured.
    return float(np.minimum(thresholds[best : best + 2], 1).mean())
