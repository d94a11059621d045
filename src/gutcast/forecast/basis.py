"""Smooth functions of age, as flexible where samples are dense as where they are sparse."""

import numpy as np


def choose_knots(ages: np.ndarray, most: int) -> np.ndarray:
    """Knots at quantiles of the sampled ages; fewer for small or coarsely timed cohorts."""
    count = int(np.clip(len(ages) // 30, 2, most))
    knots = np.unique(np.quantile(ages, np.linspace(0, 1, count)))
    return knots if len(knots) > 1 else np.append(knots, knots[0] + 1)


def spline_basis(age: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """(..., K + 1) quadratic B-splines in the rank of `age` among K knots.

    They sum to one and are constant beyond the outer knots, so nothing is extrapolated.
    """
    position = np.interp(age, knots, np.arange(len(knots)))
    distance = np.abs(position[..., None] - (np.arange(len(knots) + 1) - 0.5))
    return np.where(distance < 0.5, 0.75 - distance**2, 0.5 * np.maximum(1.5 - distance, 0) ** 2)
