"""Each path's own solver steps, packed so that one loop serves all and skips finished ones."""

from dataclasses import dataclass

import numpy as np

from gutcast.forecast.paths import Paths

MAX_STEPS_PER_GAP = 32


@dataclass(frozen=True)
class Clock:
    """N steps, ordered by their rank within their path, then by path from longest to shortest."""

    active: list[int]  # paths that take a first, second, … step
    path: np.ndarray  # (N,)
    sample: np.ndarray  # (N,) the sample that the step leads towards
    days: np.ndarray  # (N,) length; zero before a path's first sample, where its state starts
    age: np.ndarray  # (N,) at the step's end
    arrives: np.ndarray  # (N,) whether the step ends at its sample


def plan_steps(paths: Paths, max_step_days: float) -> Clock:
    """Divide each gap into equal steps. A path's steps depend on its own ages alone."""
    gaps = np.diff(paths.age, axis=1, prepend=paths.age[:, :1])
    counts = np.ceil(gaps / max_step_days).clip(1, MAX_STEPS_PER_GAP).astype(int) * paths.is_sample
    path, sample = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    totals = counts.sum(axis=1)
    rank = np.arange(len(path)) - (totals.cumsum() - totals)[path]
    order = np.lexsort((path, -totals[path], rank))
    path, sample, rank = path[order], sample[order], rank[order]
    days = gaps[path, sample] / counts[path, sample]
    steps_left = counts.cumsum(axis=1)[path, sample] - 1 - rank
    age = paths.age[path, sample] - steps_left * days
    return Clock(np.bincount(rank).tolist(), path, sample, days, age, steps_left == 0)
