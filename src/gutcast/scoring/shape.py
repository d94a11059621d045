"""The shape of a target's forecast errors: their spread, their tails and their skew.

An error z, in scaled standard deviations, becomes a Student-t variable w by a monotone map, the
sinh-arcsinh transform:

    u = (z − shift) / exp(log_width) + 1.4 · skew,   w = sinh(exp(log_power) · asinh u − skew)

The term 1.4 · skew keeps the mean about where it was. Each of the four parameters is linear in a
forecast's `conditions`, since a target with a floor or a ceiling is skewed away from whichever its
host is near, and errors far ahead are shaped otherwise than those of one step.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import BaseModel
from scipy import special

from gutcast.scoring.families import StudentTDistribution

RECENTRING = 1.4
MAX_LEVEL = 2.5  # a forecast further from the usual ones has the shape of one that far
MAX_LOG_POWER = 0.7
TAIL_LEVELS = np.linspace(0.03, 0.07, 9)
TAIL_PRIOR = 500  # with this many errors, half of what their tails ask for is granted
MAX_ITERATIONS = 20
TOLERANCE = 0.02  # a gain in log-likelihood, of all errors together, that no longer matters
# The prior sd of each coefficient, so that few samples give a shape close to the plain Student-t.
PRIOR_SD = np.array(
    [  # constant, reach, reach², no history, level, level · reach
        [0.02, 0.03, 0.00, 0.10, 0.00, 0.00],  # shift
        [0.05, 0.20, 0.20, 0.20, 0.02, 0.02],  # log_width
        [0.10, 0.10, 0.00, 0.05, 0.10, 0.05],  # skew
        [0.05, 0.15, 0.00, 0.10, 0.00, 0.00],  # log_power
    ]
)


class Skew(BaseModel):
    """How the transform of one target follows the conditions of a forecast."""

    usual_gap_days: float
    usual_mean: float
    mean_spread: float
    coefficients: list[list[float]]  # like PRIOR_SD
    non_negative: bool  # whether intervals stop at zero

    def conditions(self, mean: np.ndarray, gap_days: np.ndarray) -> np.ndarray:
        """(N, 6). Reach is 0 up to the usual gap and tends to 1, its value without any history."""
        reach = np.nan_to_num(1 - np.maximum(gap_days / self.usual_gap_days, 1) ** -0.5, nan=1)
        level = np.clip((mean - self.usual_mean) / self.mean_spread, -MAX_LEVEL, MAX_LEVEL)
        columns = [np.ones(len(mean)), reach, reach**2, np.isnan(gap_days), level, level * reach]
        return np.column_stack(columns)

    def parameters(self, mean: np.ndarray, gap_days: np.ndarray) -> np.ndarray:
        """(4, N) shift, log_width, skew and log_power."""
        return _parameters(np.array(self.coefficients), self.conditions(mean, gap_days))


class Shape(BaseModel):
    """What calibration learns of one target, besides its scaling factors."""

    spread: float = 1.0  # the factor on the forecaster's sd
    degrees: float
    skew: Skew | None = None


def _parameters(coefficients: np.ndarray, conditions: np.ndarray) -> np.ndarray:
    parameters = coefficients @ conditions.T
    parameters[3] = parameters[3].clip(-MAX_LOG_POWER, MAX_LOG_POWER)
    return parameters


def _transform(z: np.ndarray, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """u, asinh w and log dw/dz."""
    shift, log_width, skew, log_power = parameters
    u = (z.clip(-1e100, 1e100) - shift) * np.exp(-log_width) + RECENTRING * skew
    q = np.exp(log_power) * np.arcsinh(u) - skew
    return u, q, np.log(np.cosh(q)) + log_power - 0.5 * np.log1p(u**2) - log_width


@dataclass(frozen=True)
class SkewedDistribution:
    mean: np.ndarray
    sd: np.ndarray
    degrees: np.ndarray
    parameters: np.ndarray  # (4, N)
    floor: np.ndarray  # of the quantiles; the probability below it counts as lying on it

    @property
    def _student(self) -> StudentTDistribution:
        return StudentTDistribution(np.zeros(1), np.ones(1), self.degrees)

    def _w(self, x: np.ndarray) -> np.ndarray:
        return np.sinh(_transform((x - self.mean) / self.sd, self.parameters)[1])

    def log_density(self, x: np.ndarray) -> np.ndarray:
        _, q, log_slope = _transform((x - self.mean) / self.sd, self.parameters)
        # The Student-t holds its argument within ±1e100, so the slope must stop growing there too.
        beyond = np.maximum(np.abs(q) - np.arcsinh(1e100), 0)
        return self._student.log_density(np.sinh(q)) + log_slope - beyond - np.log(self.sd)

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        return self._student.log_cdf(self._w(x))

    def log_sf(self, x: np.ndarray) -> np.ndarray:
        return self._student.log_sf(self._w(x))

    def quantile(self, p: float) -> np.ndarray:
        shift, log_width, skew, log_power = self.parameters
        u = np.sinh((np.arcsinh(self._student.quantile(p)) + skew) * np.exp(-log_power))
        z = (u - RECENTRING * skew) * np.exp(log_width) + shift
        return np.maximum(self.mean + self.sd * z, self.floor)

    def crps(self, x: np.ndarray) -> np.ndarray:
        """Twice the quantile loss, integrated over levels that are dense in the tails."""
        edges = special.ndtr(np.linspace(-4.5, 4.5, 121))
        total = np.zeros(len(x))
        for p, width in zip((edges[1:] + edges[:-1]) / 2, np.diff(edges), strict=True):
            error = x - self.quantile(p)
            total += 2 * width * error * (p - (error < 0))
        return total


def fit_skew(errors: pd.DataFrame, degrees: float) -> Skew:
    """From rows of host_id, steps (0 for one step), gap_days, observed, mean, z and weight."""
    one_step = errors[errors["steps"] == 0]
    usual_gap = one_step["gap_days"].median() if one_step["gap_days"].notna().any() else 1.0
    skew = Skew(
        usual_gap_days=usual_gap or 1.0,
        usual_mean=one_step["mean"].mean(),
        # Means that hardly differ, next to the errors, say nothing about floors and ceilings.
        mean_spread=one_step["observed"].std(ddof=0) or 1.0,
        coefficients=[],
        non_negative=one_step["observed"].min() >= 0,
    )
    mean, gap, z, weight = errors[["mean", "gap_days", "z", "weight"]].to_numpy(dtype=float).T
    conditions = skew.conditions(mean, gap)
    coefficients = _likeliest_coefficients(z, conditions, weight, degrees)
    w = np.sinh(_transform(z, _parameters(coefficients, conditions))[1]).clip(-3, 3)
    is_near, is_far = errors["steps"].to_numpy() == 0, conditions[:, 1] > 0.5
    correction = _tail_correction(w[is_near], degrees) * [np.exp(coefficients[1, 0]), 1]
    coefficients[:2, :2] += np.outer(correction, [1, -1])  # it fades with reach
    hosts = errors["host_id"].to_numpy()
    near, far = (_allowance(w[rows], hosts[rows]) for rows in (is_near, is_far))
    coefficients[1, :2] += near, max(far - near, 0)
    return skew.model_copy(update={"coefficients": coefficients.tolist()})


def _likeliest_coefficients(
    z: np.ndarray, conditions: np.ndarray, weight: np.ndarray, degrees: float
) -> np.ndarray:
    """Newton steps, with the outer product of the errors' gradients as the curvature."""
    parameter, condition = np.nonzero(PRIOR_SD)
    precision = PRIOR_SD[parameter, condition] ** -2

    def as_table(theta: np.ndarray) -> np.ndarray:
        table = np.zeros(PRIOR_SD.shape)
        table[parameter, condition] = theta
        return table

    def evaluate(theta: np.ndarray) -> tuple[float, np.ndarray]:
        """The log posterior, and each error's gradient."""
        parameters = _, log_width, skew, log_power = _parameters(as_table(theta), conditions)
        u, q, log_slope = _transform(z.clip(-1e6, 1e6), parameters)
        w, power = np.sinh(q), np.exp(log_power)
        log_density = log_slope - (degrees + 1) / 2 * np.log1p(w**2 / (degrees - 2))
        by_q = np.tanh(q) - (degrees + 1) * w * np.cosh(q) / (degrees - 2 + w**2)
        by_u = by_q * power / np.sqrt(1 + u**2) - u / (1 + u**2)
        gradients = [
            -by_u * np.exp(-log_width),
            -by_u * (u - RECENTRING * skew) - 1,
            RECENTRING * by_u - by_q,
            by_q * (q + skew) + 1,
        ]
        each = np.array(gradients)[parameter] * conditions.T[condition]
        return weight @ log_density - 0.5 * precision @ theta**2, each

    theta = np.zeros(len(precision))
    posterior, each = evaluate(theta)
    for _ in range(MAX_ITERATIONS):
        gradient = each @ weight - precision * theta
        step = np.linalg.solve((each * weight) @ each.T + np.diag(precision), gradient)
        if 0.5 * gradient @ step < TOLERANCE:
            break
        for share in (1, 0.4, 0.1, 0.02):
            if (trial := evaluate(theta + share * step))[0] > posterior:
                break
        else:
            break
        theta, (posterior, each) = theta + share * step, trial
    return as_table(theta)


def _tail_correction(w: np.ndarray, degrees: float) -> np.ndarray:
    """The shift and log width that put 5 % of errors in each tail, as far as there are data.

    The likelihood cares most for the middle of a distribution, whereas scores are about its ends.
    """
    low, high = np.quantile(w, [TAIL_LEVELS, 1 - TAIL_LEVELS]).mean(axis=1)
    expected = special.stdtrit(degrees, 1 - TAIL_LEVELS).mean() * np.sqrt(1 - 2 / degrees)
    width = np.clip((high - low) / 2 / expected, 0.5, 2)
    return np.array([(high + low) / 2, np.log(width)]) * len(w) / (len(w) + TAIL_PRIOR)


def _allowance(w: np.ndarray, hosts: np.ndarray) -> float:
    """The log widening that keeps a 5 % tail at 5 %, though centre and width are estimates.

    To second order it is half the variance of the centre, and 0.85 times that of the log width.
    Both come from how much hosts differ, so it vanishes with many hosts.
    """
    host, names = pd.factorize(hosts)
    if len(names) < 2:
        return 0.0
    variances = [
        np.sum(np.bincount(host, values - values.mean()) ** 2) / len(w) ** 2
        for values in (w, np.abs(w) / 0.8)
    ]
    return float(np.dot([0.5, 0.85], variances) * len(names) / (len(names) - 1))
