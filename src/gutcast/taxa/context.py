"""What is known of a sample before its taxa are: age, gap, read depth and earlier covariates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gutcast.cohort.pace import usual_gap_days
from gutcast.config.cohort import TableSettings
from gutcast.forecast.basis import choose_knots, spline_basis
from gutcast.forecast.encoding import Encoding, Number
from gutcast.taxa.curves import KNOTS
from gutcast.taxa.profiles import Profiles


@dataclass(frozen=True)
class Context:
    terms: np.ndarray  # (N, P) of the curves
    age: np.ndarray  # (N,) its rank among the training ages, from -1 to 1
    gap: np.ndarray  # (N,) in usual gaps; NaN for a host's first sample
    depth: np.ndarray  # (N,) standardised; 0 where unknown
    position: np.ndarray  # (N,) how many samples of its host came before


class Scales(BaseModel):
    """The training cohort's own scales, so that any cohort looks alike to the network."""

    encoding: Encoding
    knots: list[float]
    usual_gap: float
    depth: Number | None

    @classmethod
    def learn(cls, reference: Profiles, settings: TableSettings) -> "Scales":
        samples, reads = reference.samples, pd.Series(np.log(np.maximum(reference.reads, 1)))
        return cls(
            encoding=Encoding.learn(samples, settings),
            knots=choose_knots(samples["age_days"].to_numpy(dtype=float), KNOTS).tolist(),
            usual_gap=usual_gap_days(samples),
            depth=Number.learn("reads", reads) if reads.std() > 0.01 else None,
        )

    @property
    def splines(self) -> int:
        return len(self.knots) + 1

    def context(self, profiles: Profiles) -> Context:
        samples, knots = profiles.samples, np.array(self.knots)
        age = samples["age_days"].to_numpy(dtype=float)
        depth = np.zeros(len(age))
        if self.depth:
            depth = self.depth.encode(pd.Series(np.log(np.maximum(profiles.reads, 1))))[:, 0]
        own = [variable.encode(samples[variable.name]) for variable in self.encoding.adjusters]
        earlier = [
            np.roll(variable.encode(samples[variable.name]), 1, axis=0)
            * ~profiles.is_first[:, None]
            for variable in self.encoding.covariates
        ]
        return Context(
            np.column_stack([spline_basis(age, knots), depth, *own, *earlier]),
            np.interp(age, knots, np.linspace(-1, 1, len(knots))),
            profiles.gap_days / self.usual_gap,
            depth,
            samples.groupby("host_id").cumcount().to_numpy(),
        )
