"""Standardised inputs of the networks, laid out along the solver's steps."""

from dataclasses import dataclass

import numpy as np
import torch

from gutcast.forecast.basis import choose_knots, spline_basis
from gutcast.forecast.compact.clock import Clock, plan_steps
from gutcast.forecast.paths import Paths

KNOTS = 6
STEP_GAPS = 3.0  # the longest solver step, in usual gaps between samples


@dataclass(frozen=True)
class Units:
    """The cohort's own scales, so that days or years, counts or shares all look alike."""

    knots: np.ndarray
    usual_gap: np.ndarray
    centre: np.ndarray  # (T,)
    spread: np.ndarray  # (T,)

    @classmethod
    def learn(cls, paths: Paths) -> "Units":
        known = paths.targets[paths.is_sample]
        return cls(
            choose_knots(paths.age[paths.is_sample], KNOTS),
            np.array(np.median(paths.gaps) if len(paths.gaps) else 1.0),
            np.nanmean(known, axis=0),
            np.nanstd(known, axis=0),
        )


class Batch:
    """One row a solver step; rows that do not end at a sample have no target."""

    def __init__(self, paths: Paths, units: Units, like: torch.Tensor) -> None:
        self.paths, self.units, self._like = paths, units, like
        self.clock: Clock = plan_steps(paths, STEP_GAPS * float(units.usual_gap))
        arrives = self.clock.arrives[:, None]
        self.arrives = self.tensor(arrives)
        self.step = self.tensor(self.clock.days[:, None] / units.usual_gap)
        self.basis = self.tensor(spline_basis(self.clock.age, units.knots))
        rank = np.interp(self.clock.age, units.knots, np.linspace(-1.5, 1.5, len(units.knots)))
        self.age = self.tensor(rank[:, None])
        self.covariates = self.tensor(self.per_step(paths.previous_covariates))
        self.new_covariates = self.tensor(self.per_step(paths.covariates))
        self.adjusters = self.tensor(self.per_step(paths.adjusters))
        targets = (self.per_step(paths.targets) - units.centre) / units.spread
        self.targets = self.tensor(np.nan_to_num(targets))
        self.measured = self.tensor(~np.isnan(targets) & arrives)
        self.show(paths)

    def show(self, paths: Paths) -> None:
        """Let the networks see only those targets that `paths`, a masked copy, still has."""
        known = ~np.isnan(paths.targets)
        self.visible = self.measured * self.tensor(self.per_step(known))
        ahead = self.per_step(paths.age) - self.clock.age
        waited = (self.per_step(paths.days_since_target()) - ahead[:, None]) / self.units.usual_gap
        seen = self.per_step(known.cumsum(axis=1) - known)
        recency = np.nan_to_num(1 / (1 + waited / 3))
        self.history = self.tensor(2 * np.concatenate([recency, 1 / (1 + seen)], axis=1) - 1)

    def per_step(self, values: np.ndarray) -> np.ndarray:
        return values[self.clock.path, self.clock.sample]

    def tensor(self, values: np.ndarray) -> torch.Tensor:
        return torch.as_tensor(values).to(self._like)
