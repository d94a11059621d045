"""The two baselines: a Gaussian process for each target, with or without a host's history.

    y(t) = m(t) + s(t) · (β·x + u + o(t) + ε)

m and log s are splines of age; x holds the previous sample's covariates and the sample's own
adjusters; u is the host's intercept, o an Ornstein-Uhlenbeck process and ε white noise. The pair
(u, o) is Markov, so a Kalman filter gives the exact forecasts and likelihood in linear time.
Without history, u and o are zero.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gutcast.config.model import GaussianProcessModel, NoHistoryModel
from gutcast.forecast.basis import choose_knots, spline_basis
from gutcast.forecast.interface import Moments, Training
from gutcast.forecast.paths import Paths

MEAN_KNOTS, SCALE_KNOTS = 6, 3
RIDGE = 1.0  # on β, which one-hot levels would otherwise leave undetermined


@dataclass(frozen=True)
class Kernel:
    """Variances of u and o relative to that of ε, and the days in which o forgets 1/e."""

    intercept: float = 0.0
    fluctuation: float = 0.0
    memory_days: float = 1.0


def filter_series(
    values: np.ndarray, known: np.ndarray, age: np.ndarray, kernel: Kernel
) -> tuple[np.ndarray, np.ndarray]:
    """Predict `values` (P, L, K) from their `known` (P, L) predecessors under the kernel.

    The K series share one pass, as the gains do not depend on the values. Returns the predictions
    (P, L, K) and their variance (P, L).
    """
    predicted, variance = np.zeros(values.shape), np.ones(known.shape)
    if not kernel.intercept + kernel.fluctuation:
        return predicted, variance
    u, o = np.zeros((2, len(values), values.shape[2]))
    uu, uo, oo = (np.full(len(values), v) for v in (kernel.intercept, 0.0, kernel.fluctuation))
    decay = np.exp(-np.diff(age, axis=1, prepend=age[:, :1]) / kernel.memory_days)
    for k, kept in enumerate(decay.T):
        o, uo = o * kept[:, None], uo * kept
        oo = kernel.fluctuation + (oo - kernel.fluctuation) * kept**2
        with_u, with_o = uu + uo, uo + oo
        predicted[:, k], variance[:, k] = u + o, with_u + with_o + 1
        gain_u, gain_o = (known[:, k] * c / variance[:, k] for c in (with_u, with_o))
        surprise = values[:, k] - predicted[:, k]
        u, o = u + gain_u[:, None] * surprise, o + gain_o[:, None] * surprise
        uu, uo, oo = uu - gain_u * with_u, uo - gain_u * with_o, oo - gain_o * with_o
    return predicted, variance


def _inputs(paths: Paths, scale_basis: np.ndarray) -> np.ndarray:
    """x. An adjuster such as read depth acts along a curve, and differently at each age."""
    by_age = (paths.adjusters[..., None] * scale_basis[:, :, None]).reshape(*paths.age.shape, -1)
    is_first = np.zeros((*paths.age.shape, 1))
    is_first[:, 0] = 1
    return np.concatenate([is_first, paths.previous_covariates, by_age, paths.adjusters**2], axis=2)


@dataclass(frozen=True)
class GaussianProcess:
    mean_knots: np.ndarray
    scale_knots: np.ndarray
    mean_weights: np.ndarray  # (T, K)
    scale_weights: np.ndarray  # (T, K') of log s
    effects: np.ndarray  # (T, X) β
    kernels: np.ndarray  # (T, 3) the fields of Kernel

    def forecast(self, paths: Paths) -> Moments:
        scale_basis = spline_basis(paths.age, self.scale_knots)
        scale = np.exp(scale_basis @ self.scale_weights.T)
        mean = spline_basis(paths.age, self.mean_knots) @ self.mean_weights.T
        mean += scale * (_inputs(paths, scale_basis) @ self.effects.T)
        residual = (paths.targets - mean) / scale
        for t, kernel in enumerate(self.kernels):
            known = ~np.isnan(residual[..., t])
            values = np.nan_to_num(residual[..., t : t + 1])
            predicted, variance = filter_series(values, known, paths.age, Kernel(*kernel))
            mean[..., t] += scale[..., t] * predicted[..., 0]
            scale[..., t] *= np.sqrt(variance)
        return Moments(mean, scale)

    def arrays(self) -> dict[str, np.ndarray]:
        return dict(vars(self))


def restore(settings: object, arrays: dict[str, np.ndarray]) -> GaussianProcess:
    return GaussianProcess(**arrays)


def fit(
    training: Paths, validation: Paths, settings: GaussianProcessModel | NoHistoryModel, seed: int
) -> Training:
    ages = training.age[training.is_sample]
    knots = choose_knots(ages, MEAN_KNOTS), choose_knots(ages, SCALE_KNOTS)
    use_history = settings.preset == "gaussian_process"
    fits = [_fit_target(training, t, *knots, use_history) for t in range(training.targets.shape[2])]
    forecaster = GaussianProcess(*knots, *(np.array(part) for part in zip(*fits, strict=True)))
    losses = [normal_loss(forecaster.forecast(paths), paths) for paths in (training, validation)]
    history = pd.DataFrame([[1, *losses]], columns=["epoch", "training_loss", "validation_loss"])
    return Training(forecaster, history, losses[1])


def normal_loss(moments: Moments, paths: Paths) -> float:
    z = (paths.targets - moments.mean) / moments.sd
    return float(np.nanmean(0.5 * z**2 + np.log(moments.sd * np.sqrt(2 * np.pi))))


def _fit_target(
    paths: Paths, target: int, mean_knots: np.ndarray, scale_knots: np.ndarray, use_history: bool
) -> tuple[np.ndarray, ...]:
    """Maximise the likelihood over the scale and kernel; m and β follow by least squares."""
    from scipy.optimize import minimize

    y = paths.targets[..., target]
    known = ~np.isnan(y)
    centre, spread = y[known].mean(), y[known].std()
    mean_basis = spline_basis(paths.age, mean_knots)
    scale_basis = spline_basis(paths.age, scale_knots)
    aged = np.concatenate([np.nan_to_num((y - centre) / spread)[..., None], mean_basis], axis=2)
    inputs = _inputs(paths, scale_basis)
    ridge = np.diag([1e-3] * mean_basis.shape[2] + [RIDGE] * inputs.shape[2])
    scales = scale_basis.shape[2]
    usual_gap = np.median(paths.gaps) if len(paths.gaps) else 1.0

    def kernel_of(theta: np.ndarray) -> np.ndarray:
        return (
            np.exp(theta[scales:]) * [1, 1, 3 * usual_gap] if use_history else np.array([0, 0, 1.0])
        )

    def solve(theta: np.ndarray) -> tuple[float, np.ndarray]:
        log_scale = scale_basis @ theta[:scales]
        values = np.concatenate([aged * np.exp(-log_scale)[..., None], inputs], axis=2)
        predicted, variance = filter_series(values, known, paths.age, Kernel(*kernel_of(theta)))
        white = (values - predicted)[known] / np.sqrt(variance[known])[:, None]
        gram = white.T @ white
        weights = np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0])
        misfit = gram[0, 0] - gram[1:, 0] @ weights
        loss = 0.5 * misfit + (log_scale + 0.5 * np.log(variance))[known].sum()
        # A weak prior keeps a small cohort from a scale or kernel that is degenerate.
        loss += 0.5 * np.sum(np.diff(theta[:scales]) ** 2) + 0.05 * np.sum(theta[scales:] ** 2)
        return loss / known.sum(), weights

    start = np.append(np.full(scales, -0.7), [-0.7, -0.7, 0.0] if use_history else [])
    bounds = [(-7, 5)] * len(start)
    theta = minimize(lambda theta: solve(theta)[0], start, bounds=bounds, tol=1e-7).x
    mean_weights, effects = np.split(solve(theta)[1], [mean_basis.shape[2]])
    return (
        centre + spread * mean_weights,
        theta[:scales] + np.log(spread),
        effects,
        kernel_of(theta),
    )
