"""The inputs of the networks, laid out along the solver's steps."""

from dataclasses import dataclass

import numpy as np

from gutcast.forecast.basis import choose_knots, spline_basis
from gutcast.forecast.compact.clock import Clock, plan_steps
from gutcast.forecast.paths import Paths

KNOTS = 6
AMPLE_HOSTS, SHORT_SERIES = 150, 12
STEP_GAPS = 3.0  # the longest solver step, in usual gaps between samples


@dataclass(frozen=True)
class Units:
    """The cohort's own scales, so that days and years, or dense and sparse series, look alike."""

    knots: np.ndarray
    usual_gap: np.ndarray
    covariate_weight: np.ndarray

    @classmethod
    def learn(cls, paths: Paths) -> "Units":
        """Covariates mostly tell hosts apart, so only more hosts can teach what they mean.

        The loss counts samples, however. Given few hosts with long series, a network would take
        each host's quirks for the effect of its covariates; so those then reach it only faintly.
        """
        weight = min(len(paths) / AMPLE_HOSTS, 1) * min(SHORT_SERIES / paths.length.mean(), 1)
        return cls(
            choose_knots(paths.age[paths.is_sample], KNOTS),
            np.array(np.median(paths.gaps) if len(paths.gaps) else 1.0),
            np.array(np.sqrt(weight)),
        )


class Batch:
    """N rows, one a solver step; rows that do not end at a sample have no target."""

    def __init__(self, paths: Paths, units: Units) -> None:
        knots, usual_gap = units.knots, float(units.usual_gap)
        self.clock: Clock = plan_steps(paths, STEP_GAPS * usual_gap)
        self.step = self.clock.days[:, None] / usual_gap
        self.basis = spline_basis(self.clock.age, knots)
        self.age = np.interp(self.clock.age, knots, np.linspace(-1.5, 1.5, len(knots)))[:, None]
        self.covariates = self.per_step(paths.previous_covariates) * units.covariate_weight
        self.new_covariates = self.per_step(paths.covariates) * units.covariate_weight
        self.adjusters = self.per_step(paths.adjusters)
        self.targets = np.where(self.clock.arrives[:, None], self.per_step(paths.targets), np.nan)
        self.visible = 1.0 - np.isnan(self.targets)
        known = ~np.isnan(paths.targets)
        ahead = self.per_step(paths.age) - self.clock.age
        waited = (self.per_step(paths.days_since_target()) - ahead[:, None]) / usual_gap
        self.recency = np.nan_to_num(1 / (1 + waited / 3))  # of each target's last known value
        self.novelty = 1 / (1 + self.per_step(known.cumsum(axis=1) - known))

    def per_step(self, values: np.ndarray) -> np.ndarray:
        return values[self.clock.path, self.clock.sample]
