"""From a sample's raw surprise to −ln p, such that 5 % of unexposed samples have p < 0.05.

The surprise's centre and upper spread are regressed on age, gap and read depth, and what is left
is ranked among the unexposed samples, all forecast out of fold.
"""

from dataclasses import dataclass

import numpy as np

from gutcast.taxa.context import Context

RIDGE = 25.0  # as many samples as an effect needs before it counts for half
UPPER = 0.9  # the expectile that measures the upper spread, near where the verdict falls
TAIL_SHARE, MIN_TAIL = 0.04, 8
TAIL_SHAPE = 0.15  # of the generalised Pareto tail: a little heavier than exponential, for caution
MOST_KNOTS = 200


def conditions(context: Context) -> np.ndarray:
    """(N, P) all that a score should not depend on; each term has a spread near 1."""
    gap = np.log(np.nan_to_num(context.gap, nan=1).clip(0.2, 20)) / 0.7
    age, depth = context.age / 0.6, context.depth.clip(-3, 3)
    experience = 3 / (1 + context.position / 2)
    terms = age, age**2, age**3 / 2, gap, gap**2 / 2, depth, depth**2 / 2, experience
    return np.column_stack([np.ones(len(age)), *terms, 3 * (context.position == 0)])


def _expectile(terms: np.ndarray, values: np.ndarray, level: float, ridge: float) -> np.ndarray:
    penalty, weights = np.diag([0] + [ridge] * (terms.shape[1] - 1)), np.ones(len(values))
    for _ in range(20):
        weighted = terms.T * weights / weights.mean()
        fitted = np.linalg.solve(weighted @ terms + penalty, weighted @ values)
        weights = np.where(values > terms @ fitted, level, 1 - level)
    return fitted


@dataclass(frozen=True)
class ScoreCalibration:
    centre: np.ndarray  # (P,)
    spread: np.ndarray  # (P,)
    knots: np.ndarray  # standardised surprises, rising
    knot_scores: np.ndarray  # −ln p at each
    tail_scale: np.ndarray

    @classmethod
    def fit(cls, surprise: np.ndarray, terms: np.ndarray) -> "ScoreCalibration":
        centre = _expectile(terms, surprise, 0.5, RIDGE)
        spread = _expectile(terms, surprise - terms @ centre, UPPER, 4 * RIDGE)
        ordered = np.sort(_standardised(surprise, terms, centre, spread))
        count = len(ordered)
        last = max(count - 1 - max(MIN_TAIL, round(TAIL_SHARE * count)), 0)
        ranks = np.unique(np.linspace(0, last, MOST_KNOTS).round().astype(int))
        # Among equal surprises, each is reached by all of them.
        knots = np.unique(ordered[ranks])
        scores = -np.log((count - np.searchsorted(ordered, knots)) / (count + 1))
        excess = (ordered[last + 1 :] - ordered[last]).sum() / max(count - 1 - last, 1)
        return cls(centre, spread, knots, scores, np.array(max(excess * (1 - TAIL_SHAPE), 0.05)))

    def scores(self, surprise: np.ndarray, terms: np.ndarray) -> np.ndarray:
        standard = _standardised(surprise, terms, self.centre, self.spread)
        beyond = np.maximum(standard - self.knots[-1], 0) / self.tail_scale
        tail = np.log1p(TAIL_SHAPE * beyond) / TAIL_SHAPE
        return np.interp(standard, self.knots, self.knot_scores) + tail


def _standardised(
    surprise: np.ndarray, terms: np.ndarray, centre: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    return (surprise - terms @ centre) / np.maximum(terms @ spread, max(0.4 * spread[0], 1e-6))
