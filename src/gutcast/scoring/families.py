"""Distributions matched to a forecast's mean and standard deviation.

Tail probabilities are computed in log space, so that any finite sample has a finite score.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

MIN_DEGREES, MAX_DEGREES = 2.5, 100.0
MIN_SPREAD = 0.1  # a target that is mostly one value would otherwise get no spread at all
_UNDERFLOW = 1e-280
_MAX_Z = 1e100  # its square is still a float


class Distribution(Protocol):
    """One for each of N forecasts."""

    def log_density(self, x: np.ndarray) -> np.ndarray: ...
    def log_cdf(self, x: np.ndarray) -> np.ndarray: ...
    def log_sf(self, x: np.ndarray) -> np.ndarray: ...
    def quantile(self, p: float) -> np.ndarray: ...
    def crps(self, x: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class NormalDistribution:
    mean: np.ndarray
    sd: np.ndarray

    def _z(self, x: np.ndarray) -> np.ndarray:
        return np.clip((x - self.mean) / self.sd, -_MAX_Z, _MAX_Z)

    def log_density(self, x: np.ndarray) -> np.ndarray:
        return -0.5 * self._z(x) ** 2 - np.log(self.sd * np.sqrt(2 * np.pi))

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        return special.log_ndtr(self._z(x))

    def log_sf(self, x: np.ndarray) -> np.ndarray:
        return special.log_ndtr(-self._z(x))

    def quantile(self, p: float) -> np.ndarray:
        return self.mean + self.sd * special.ndtri(p)

    def crps(self, x: np.ndarray) -> np.ndarray:
        """Continuous ranked probability score, ∫ (F(y) − 1[y ≥ x])² dy."""
        z = self._z(x)
        density = np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)
        return self.sd * (z * (2 * special.ndtr(z) - 1) + 2 * density - 1 / np.sqrt(np.pi))


@dataclass(frozen=True)
class StudentTDistribution:
    """Scale = sd · √((ν − 2) / ν)."""

    mean: np.ndarray
    sd: np.ndarray
    degrees: np.ndarray

    @property
    def scale(self) -> np.ndarray:
        return self.sd * np.sqrt(1 - 2 / self.degrees)

    def _t(self, x: np.ndarray) -> np.ndarray:
        return np.clip((x - self.mean) / self.scale, -_MAX_Z, _MAX_Z)

    def log_density(self, x: np.ndarray) -> np.ndarray:
        nu = self.degrees
        norm = special.betaln(nu / 2, 0.5) + np.log(np.sqrt(nu) * self.scale)
        return -(nu + 1) / 2 * np.log1p(self._t(x) ** 2 / nu) - norm

    def _log_below(self, t: np.ndarray) -> np.ndarray:
        nu = self.degrees
        p = special.stdtr(nu, t)
        # Where p underflows, the first term of the incomplete beta series is exact to rounding.
        leading = -nu / 2 * np.log1p(t**2 / nu) - np.log(nu) - special.betaln(nu / 2, 0.5)
        return _log_or(p, leading)

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        return self._log_below(self._t(x))

    def log_sf(self, x: np.ndarray) -> np.ndarray:
        return self._log_below(-self._t(x))

    def quantile(self, p: float) -> np.ndarray:
        degrees, position = np.unique(self.degrees, return_inverse=True)  # inverting is slow
        return self.mean + self.scale * special.stdtrit(degrees, p)[position]

    def crps(self, x: np.ndarray) -> np.ndarray:
        nu, t = self.degrees, self._t(x)
        density = np.exp(self.log_density(x)) * self.scale
        spread = np.sqrt(nu) * special.beta(0.5, nu - 0.5) / special.beta(0.5, nu / 2) ** 2
        tails = 2 * (density * (nu + t**2) - spread) / (nu - 1)
        return self.scale * (t * (2 * special.stdtr(nu, t) - 1) + tails)


class GammaDistribution:
    """Shape = (mean / sd)², scale = sd² / mean."""

    def __init__(self, mean: np.ndarray, sd: np.ndarray) -> None:
        mean = np.maximum(mean, 0.05 * sd)  # a forecaster need not know that targets are positive
        self.shape, self.scale = (mean / sd) ** 2, sd**2 / mean

    def _u(self, x: np.ndarray) -> np.ndarray:
        return np.clip(x / self.scale, 1e-300, 1e300)

    def _log_kernel(self, u: np.ndarray) -> np.ndarray:
        return self.shape * np.log(u) - u - special.gammaln(self.shape)

    def log_density(self, x: np.ndarray) -> np.ndarray:
        u = self._u(x)
        return self._log_kernel(u) - np.log(u) - np.log(self.scale)

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        a, u = self.shape, self._u(x)
        # Far out, the series of the incomplete gamma function is nearly geometric.
        far = self._log_kernel(u) - np.log(a * np.maximum(1 - u / (a + 1), 1e-300))
        return _log_or(special.gammainc(a, u), far)

    def log_sf(self, x: np.ndarray) -> np.ndarray:
        a, u = self.shape, self._u(x)
        far = self._log_kernel(u) - np.log(np.maximum(u - a + 1, 1e-300))
        return _log_or(special.gammaincc(a, u), far)

    def quantile(self, p: float) -> np.ndarray:
        return self.scale * special.gammaincinv(self.shape, p)

    def crps(self, x: np.ndarray) -> np.ndarray:
        a, u = self.shape, self._u(x)
        within = u * (2 * special.gammainc(a, u) - 1) - a * (2 * special.gammainc(a + 1, u) - 1)
        return self.scale * (within - 1 / special.beta(0.5, a))


def _log_or(p: np.ndarray, far_tail: np.ndarray) -> np.ndarray:
    return np.where(p > _UNDERFLOW, np.log(np.maximum(p, _UNDERFLOW)), far_tail)


def match_moments(
    family: str, mean: np.ndarray, sd: np.ndarray, degrees: np.ndarray
) -> Distribution:
    if family == "student_t":
        return StudentTDistribution(mean, sd, degrees)
    return GammaDistribution(mean, sd) if family == "gamma" else NormalDistribution(mean, sd)


def log_p_value(distribution: Distribution, x: np.ndarray, side: str) -> np.ndarray:
    if side == "left":
        return distribution.log_cdf(x)
    if side == "right":
        return distribution.log_sf(x)
    return np.minimum(np.log(2) + np.minimum(distribution.log_cdf(x), distribution.log_sf(x)), 0)


def normal_scores(distribution: Distribution, x: np.ndarray) -> np.ndarray:
    """Φ⁻¹(F(x)): standard normal if the forecasts are calibrated, whatever the family."""
    below, above = distribution.log_cdf(x), distribution.log_sf(x)
    return np.sign(above - below) * special.ndtri_exp(np.minimum(below, above))


def fit_degrees(z: np.ndarray) -> float:
    """The likeliest degrees of freedom of a Student-t with unit variance."""
    grid = np.geomspace(MIN_DEGREES, MAX_DEGREES, 40)
    student = StudentTDistribution(np.zeros(1), np.ones(1), grid[:, None])
    return float(grid[student.log_density(z[~np.isnan(z)]).sum(axis=1).argmax()])


def fit_spread(z: np.ndarray, family: str) -> float:
    """The factor that gives errors unit variance. Under a Student-t, outliers do not set it."""
    # A few errors of typical size keep the factor sane when there are hardly any others.
    squares = np.append(np.minimum(np.abs(z), _MAX_Z) ** 2, np.ones(3))
    if family != "student_t":
        return float(np.sqrt(squares.mean()))
    variance = 1.0
    for _ in range(3):
        nu = fit_degrees(np.sqrt(squares / variance))
        for _ in range(10):
            variance = float(np.mean(squares * (nu + 1) / (nu - 2 + squares / variance)))
    return float(max(np.sqrt(variance), MIN_SPREAD))
