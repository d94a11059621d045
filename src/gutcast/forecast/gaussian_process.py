"""The two baselines: a Gaussian process for each target, with or without a host's history.

    y(t) = m(t) + s(t) · (β·x + u + o(t) + ε)

m and log s are splines of age; x holds the previous sample's covariates and the sample's own
adjusters; u is the host's intercept, o an Ornstein-Uhlenbeck process and ε white noise. The pair
(u, o) is Markov, so a Kalman filter gives the exact forecasts and likelihood in linear time.
Without history, u and o are zero.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gutcast.config.model import GaussianProcessModel, NoHistoryModel
from gutcast.forecast.basis import choose_knots, spline_basis
from gutcast.forecast.folds import FoldAverage, forecast_held_out
from gutcast.forecast.interface import Moments, Training
from gutcast.forecast.paths import Paths

MEAN_KNOTS = 6
RIDGE = 1.0  # on β, which one-hot levels would otherwise leave undetermined
MAX_ITERATIONS = 30
TOLERANCE = 0.02  # a gain in log-likelihood, of all samples together, that no longer matters
NUDGE = 1e-5  # of a kernel parameter, for its derivative


@dataclass(frozen=True)
class Kernel:
    """Variances of u and o relative to that of ε, and the days in which o forgets 1/e.

    Each is a number, or an array with one for each path.
    """

    intercept: Any = 0.0
    fluctuation: Any = 0.0
    memory_days: Any = 1.0


@dataclass(frozen=True)
class Form:
    """How flexible a process is. The defaults are those of the baseline."""

    use_history: bool = True
    scale_knots: int = 3
    covariate_ridge: float = RIDGE


def filter_series(
    values: np.ndarray, known: np.ndarray, age: np.ndarray, kernel: Kernel
) -> tuple[np.ndarray, np.ndarray]:
    """Predict `values` (P, L, K) from their `known` (P, L) predecessors under the kernel.

    The K series share one pass, as the gains do not depend on the values. Returns the predictions
    (P, L, K) and their variance (P, L).
    """
    predicted, variance = np.zeros(values.shape), np.ones(known.shape)
    if not np.any(kernel.intercept + kernel.fluctuation):
        return predicted, variance
    u, o = np.zeros((2, len(values), values.shape[2]))
    uu, uo, oo = (np.full(len(values), v) for v in (kernel.intercept, 0.0, kernel.fluctuation))
    decay = np.exp(-np.diff(age, axis=1, prepend=age[:, :1]).T / kernel.memory_days)
    for k, kept in enumerate(decay):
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
        return self.forecast_with_level(paths)[0]

    def forecast_with_level(self, paths: Paths) -> tuple[Moments, np.ndarray]:
        """Also (P, L, T) the expected u + o: how far a host's past puts it from its peers."""
        scale_basis = spline_basis(paths.age, self.scale_knots)
        scale = np.exp(scale_basis @ self.scale_weights.T)
        mean = spline_basis(paths.age, self.mean_knots) @ self.mean_weights.T
        mean += scale * (_inputs(paths, scale_basis) @ self.effects.T)
        residual = (paths.targets - mean) / scale
        hosts, length, targets = residual.shape
        series = residual.transpose(0, 2, 1).reshape(-1, length)  # a row for each path and target
        predicted, variance = filter_series(
            np.nan_to_num(series)[..., None],
            ~np.isnan(series),
            paths.age.repeat(targets, axis=0),
            Kernel(*np.tile(self.kernels, (hosts, 1)).T),
        )
        level, variance = (
            values.reshape(hosts, targets, length).transpose(0, 2, 1)
            for values in (predicted, variance)
        )
        return Moments(mean + scale * level, scale * np.sqrt(variance)), level

    def arrays(self) -> dict[str, np.ndarray]:
        return dict(vars(self))


def restore(settings: object, arrays: dict[str, np.ndarray]) -> GaussianProcess:
    return GaussianProcess(**arrays)


def fit(
    paths: Paths, fold: np.ndarray, settings: GaussianProcessModel | NoHistoryModel, seed: int
) -> Training:
    """One process a fold, fitted to the paths of the other folds."""
    form = Form(use_history=settings.preset == "gaussian_process")
    forecaster = FoldAverage(fit_folds(paths, fold, form))
    forecasts = forecaster.forecast(paths), forecast_held_out(forecaster, paths, fold)
    losses = [normal_loss(moments, paths) for moments in forecasts]
    history = pd.DataFrame([[1, *losses]], columns=["epoch", "training_loss", "validation_loss"])
    return Training(forecaster, history, losses[1])


def fit_folds(paths: Paths, fold: np.ndarray, form: Form) -> list[GaussianProcess]:
    others = (paths.take(np.flatnonzero(fold != k)) for k in range(fold.max() + 1))
    return [fit_process(training, form) for training in others]


def fit_process(paths: Paths, form: Form) -> GaussianProcess:
    ages = paths.age[paths.is_sample]
    knots = choose_knots(ages, MEAN_KNOTS), choose_knots(ages, form.scale_knots)
    design = _Design(paths, *knots, form)
    fits = [design.fit_target(y) for y in paths.targets.transpose(2, 0, 1)]
    return GaussianProcess(*knots, *(np.array(part) for part in zip(*fits, strict=True)))


def normal_loss(moments: Moments, paths: Paths) -> float:
    z = (paths.targets - moments.mean) / moments.sd
    return float(np.nanmean(0.5 * z**2 + np.log(moments.sd * np.sqrt(2 * np.pi))))


class _Design:
    """What the fits of all targets share. θ holds the weights of log s, then the log kernel."""

    def __init__(
        self, paths: Paths, mean_knots: np.ndarray, scale_knots: np.ndarray, form: Form
    ) -> None:
        self.age, self.use_history = paths.age, form.use_history
        self.mean_basis = spline_basis(paths.age, mean_knots)
        self.scale_basis = spline_basis(paths.age, scale_knots)
        self.inputs = _inputs(paths, self.scale_basis)
        self.means, self.scales = self.mean_basis.shape[2], self.scale_basis.shape[2]
        ridges = np.full(self.inputs.shape[2], RIDGE)
        ridges[1 : 1 + paths.covariates.shape[2]] = form.covariate_ridge
        self.ridge = np.diag([1e-3] * self.means + [*ridges])
        self.usual_gap = np.median(paths.gaps) if len(paths.gaps) else 1.0
        # A weak prior keeps a small cohort from a scale or kernel that is degenerate.
        self.prior = np.diag([0.0] * self.scales + [0.1] * 3)
        roughness = np.diff(np.eye(self.scales), axis=0)
        self.prior[: self.scales, : self.scales] = roughness.T @ roughness

    def fit_target(self, y: np.ndarray) -> tuple[np.ndarray, ...]:
        """Maximise the likelihood over θ by Fisher scoring; m and β follow by least squares."""
        known = ~np.isnan(y)
        centre, spread = y[known].mean(), y[known].std()
        y = np.nan_to_num((y - centre) / spread)
        theta = np.append(np.full(self.scales, -0.7), [-0.7, -0.7, 0.0])
        loss, weights = self._solve(y, known, theta)
        for _ in range(MAX_ITERATIONS):
            step, expected_gain = self._scoring_step(y, known, theta, weights)
            if expected_gain < TOLERANCE:
                break
            for share in (1, 0.4, 0.1, 0.02):
                trial = np.clip(theta + share * step, -7, 5)
                trial_loss, trial_weights = self._solve(y, known, trial)
                if trial_loss < loss:
                    break
            else:
                break
            theta, loss, weights = trial, trial_loss, trial_weights
        mean_weights, effects = np.split(weights, [self.means])
        log_scale = theta[: self.scales] + np.log(spread)
        return centre + spread * mean_weights, log_scale, effects, self._kernel(theta)

    def _kernel(self, theta: np.ndarray) -> np.ndarray:
        if not self.use_history:
            return np.array([0, 0, 1.0])
        return np.exp(theta[self.scales :]) * [1, 1, 3 * self.usual_gap]

    def _solve(
        self, y: np.ndarray, known: np.ndarray, theta: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """The loss at θ, and the weights of m and β that give it."""
        log_scale = self.scale_basis @ theta[: self.scales]
        aged = np.dstack([y, self.mean_basis]) * np.exp(-log_scale)[..., None]
        values = np.dstack([aged, self.inputs])
        predicted, variance = filter_series(values, known, self.age, Kernel(*self._kernel(theta)))
        white = (values[known] - predicted[known]) / np.sqrt(variance[known])[:, None]
        gram = white.T @ white
        weights = np.linalg.solve(gram[1:, 1:] + self.ridge, gram[1:, 0])
        misfit = gram[0, 0] - gram[1:, 0] @ weights + theta @ self.prior @ theta
        return 0.5 * misfit + (log_scale + 0.5 * np.log(variance))[known].sum(), weights

    def _scoring_step(
        self, y: np.ndarray, known: np.ndarray, theta: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """The loss is Σ w²/2 + h, with w a standardised one-step error and h its log sd.

        Its curvature is about Σ ∇w ∇wᵀ + ∇h ∇hᵀ. One pass of the filter gives all derivatives:
        those of the scale as further series, those of the kernel on copies of the paths.
        """
        log_scale = self.scale_basis @ theta[: self.scales]
        departure = (y - self.mean_basis @ weights[: self.means]) * np.exp(-log_scale)
        residual = departure - self.inputs @ weights[self.means :]
        values = np.dstack([residual, -departure[..., None] * self.scale_basis])
        kernels = self._kernel(theta) * np.exp(NUDGE * np.eye(4, 3, -1))
        predicted, variance = filter_series(
            np.tile(values, (4, 1, 1)),
            np.tile(known, (4, 1)),
            np.tile(self.age, (4, 1)),
            Kernel(*kernels.repeat(len(y), axis=0).T),
        )
        sd = np.sqrt(variance.reshape(4, *y.shape)[:, known])
        white = (values[known] - predicted.reshape(4, *values.shape)[:, known]) / sd[..., None]
        w = white[0, :, 0]
        dw = np.hstack([white[0, :, 1:], (white[1:, :, 0] - w).T / NUDGE])
        dh = np.hstack([self.scale_basis[known], np.log(sd[1:] / sd[0]).T / NUDGE])
        gradient = w @ dw + dh.sum(axis=0) + self.prior @ theta
        step = -np.linalg.solve(dw.T @ dw + dh.T @ dh + self.prior, gradient)
        return step / max(np.abs(step).max() / 1.5, 1), -0.5 * gradient @ step
