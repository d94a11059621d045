"""The validation loss, which rewards forecasts up to a year past a cut-off."""

from dataclasses import replace

import numpy as np

from gutcast.errors import InputError
from gutcast.forecast.paper.forecaster import schedule_of
from gutcast.forecast.paper.loss import VALIDATION_WEIGHTS, Objective
from gutcast.forecast.paper.networks import Networks
from gutcast.forecast.paper.sweep import Solver
from gutcast.forecast.paths import Paths

CUTOFFS = (0.2, 0.4, 0.6, 0.8)  # in model time
LOOKAHEAD_DAYS = 366


class Validation:
    """The mean, over cut-offs s, of the loss on [0, s + 366 days] when targets end at s."""

    def __init__(self, paths: Paths, networks: Networks, horizon_days: float) -> None:
        cutoffs = np.multiply(CUTOFFS, horizon_days)
        in_window = paths.is_sample & (paths.age <= cutoffs[:, None, None] + LOOKAHEAD_DAYS)
        if np.isnan(paths.targets[in_window[-1]]).all():
            raise InputError(
                f"No validation host has a target by day {cutoffs[-1] + LOOKAHEAD_DAYS:g}, so no "
                "epoch can be chosen. Set model.horizon_days to the oldest age in your cohort."
            )
        lengths = in_window.sum(axis=-1)
        self._samples = lengths.sum(axis=-1).tolist()
        self._objectives = [
            Objective(paths.targets, length, VALIDATION_WEIGHTS, networks) for length in lengths
        ]
        copies = paths.take(np.tile(np.arange(len(paths)), len(cutoffs)))
        copies = copies.hide_targets(copies.age > cutoffs.repeat(len(paths))[:, None])
        copies = replace(copies, length=lengths.ravel())
        self.schedule = schedule_of(copies, networks, horizon_days, share_prefixes=True)
        self._solver = Solver(networks)

    def __call__(self) -> tuple[float, int]:
        """With the networks' present weights: the loss, and how many variances are not positive."""
        before, after, _ = self._solver.solve(self.schedule)
        parts = before.split_with_sizes(self._samples), after.split_with_sizes(self._samples)
        losses = [loss(*outputs) for loss, *outputs in zip(self._objectives, *parts, strict=True)]
        variance = before.chunk(3, dim=1)[2]
        return float(sum(losses)) / len(losses), int((variance <= 0).sum())
