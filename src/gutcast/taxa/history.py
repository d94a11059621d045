"""The network's inputs for each sample and taxon, from the host's earlier samples alone.

A host's state holds, for each taxon, sums of its departures from the curves. Like that of a jump
ODE it fades between samples, here at several fixed rates, and jumps at each sample.
"""

import numpy as np
from scipy.special import expit

from gutcast.taxa.context import Context
from gutcast.taxa.curves import Curves

MEMORY_GAPS = np.array([0.7, 3.0, 12.0, 100.0], dtype=np.float32)  # in which 1/e is left
LOG_CENTRE, LOG_SPREAD = -6.0, 2.5  # of the ln shares of common taxa, roughly
# The first inputs are the curves' own forecast, which the network corrects.
LOG_ODDS, LOG_SHARE, LOG_SD = range(3)
INPUTS = 3 + 4 * len(MEMORY_GAPS) + 15


def inputs(shares: np.ndarray, context: Context, curves: Curves) -> np.ndarray:
    """(N, K, INPUTS) for samples sorted by host and age."""
    log_odds = (context.terms @ curves.presence).clip(-7, 7).astype(np.float32)
    usual = (context.terms @ curves.abundance).astype(np.float32)
    present = (shares > 0).astype(np.float32)
    logs = np.log(np.where(shares > 0, shares, 1), dtype=np.float32)
    surprise, excess = present - expit(log_odds), present * (logs - usual) / 1.5
    level = present * (logs - LOG_CENTRE) / LOG_SPREAD

    count, presences, surprises, excesses = _faded_sums(
        [np.ones((len(shares), 1), dtype=np.float32), present, surprise, excess], context
    )
    surprises, excesses = 3 * surprises / (count + 0.5), excesses / (presences + 0.5)
    frequency = (presences + 0.5 * expit(log_odds)[..., None]) / (count + 0.5)

    def previous(values: np.ndarray, steps: int = 1) -> np.ndarray:
        has_one = (context.position >= steps).reshape(-1, *[1] * (values.ndim - 1))
        return np.roll(values, steps, axis=0) * has_one

    of_sample = [
        context.age,
        context.depth,
        previous(context.depth),
        np.log(np.nan_to_num(context.gap, nan=1).clip(0.2, 20)),
        context.position == 0,
        1 / (1 + context.position / 3),
        2 * (excesses[..., 1] * presences[..., 1]).sum(1) / (presences[..., 1].sum(1) + 1),
    ]
    columns = [
        log_odds[..., None] / 2,
        (usual[..., None] - LOG_CENTRE) / LOG_SPREAD,
        np.log(curves.sd)[None, :, None],
        surprises,
        excesses,
        np.log(frequency / (1 - frequency)).clip(-8, 8) / 3,
        3 * surprises.mean(axis=1, keepdims=True),
        *(previous(values, steps)[..., None] for values in (present, level) for steps in (1, 2, 3)),
        previous(excess)[..., None],
        np.log1p(presences[..., -1:]).clip(max=2),
        np.stack(of_sample, axis=1)[:, None],
    ]
    found, start = np.empty((*shares.shape, INPUTS), dtype=np.float32), 0
    for column in columns:
        found[..., start : start + column.shape[2]] = column
        start += column.shape[2]
    return found


def _faded_sums(series: list[np.ndarray], context: Context) -> list[np.ndarray]:
    """For each (N, K) series, (N, K, rates) the sum of the host's earlier values, faded by time."""
    kept = np.exp(-np.nan_to_num(context.gap)[:, None, None] / MEMORY_GAPS, dtype=np.float32)
    sums = [np.zeros((*values.shape, len(MEMORY_GAPS)), dtype=np.float32) for values in series]
    order = np.argsort(context.position, kind="stable")
    for rows in np.split(order, np.bincount(context.position).cumsum())[1:-1]:
        for total, values in zip(sums, series, strict=True):
            total[rows] = kept[rows] * (total[rows - 1] + values[rows - 1, :, None])
    return sums
