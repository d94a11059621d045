"""k-step residuals of densely observed paths: all that the detectors see."""

from collections.abc import Iterable

import numpy as np
from scipy.special import log_ndtr

from gutcast.synthetic.process import POINTS, Process

HORIZONS = (1, 3, 5, 7, 10, 12, 15, 18, 20)
NEIGHBOURS = 5
# The points at which every horizon and neighbour exists. Both detectors are judged on these.
FEASIBLE = slice(max(HORIZONS) + NEIGHBOURS, POINTS - NEIGHBOURS)


def z_scores(values: np.ndarray, forecasts: Iterable[np.ndarray]) -> np.ndarray:
    """z = (x − mean) / sd of each point, forecast from each horizon; 0 where that precedes time 0.

    values: (paths, POINTS), forecasts: as `GridForecaster.ahead` yields them
    → (paths, POINTS, horizons)
    """
    z, done = np.zeros((*values.shape, len(HORIZONS)), np.float32), 0
    for mean, sd in forecasts:
        rows = slice(done, done := done + len(mean))
        for column, k in enumerate(HORIZONS):
            z[rows, k:, column] = (values[rows, k:] - mean[:, :-k, column]) / sd[:, :-k, column]
    return z


def true_forecasts(values: np.ndarray, process: Process) -> Iterable[np.ndarray]:
    """What a perfect `GridForecaster.ahead` would yield; horizons stop at the grid's end."""
    start = np.arange(POINTS)[:, None]
    steps = np.minimum(HORIZONS, POINTS - 1 - start)
    for path in values:
        yield np.stack(process.true_moments(path[:, None], start, steps))[:, None]


def two_sided_scores(z: np.ndarray) -> np.ndarray:
    """S = −ln p, with p = 2 Φ(−|z|), accurate far into the tail."""
    return -log_ndtr(-np.abs(z)) - np.float32(np.log(2))
