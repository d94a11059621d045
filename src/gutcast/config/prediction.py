"""Settings of the benchmark that asks whether a course can be told from a sample."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from gutcast.config.base import Section


class Prediction(Section):
    """Which samples `detection.tsv` compares, and the thresholds of the paper's benchmark."""

    soon_days: float | None = Field(
        None,
        gt=0,
        description="A sample at most this long after a course's start should stand out. By "
        "default 31 for monthly samples, and less for denser ones.",
    )
    far_days: float | None = Field(
        None,
        gt=0,
        description="A sample more than this long after one should not. By default 92 for monthly "
        "samples, and less for denser ones.",
    )
    quantiles: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        [0.6, 0.68, 0.7, 0.72, 0.8, 0.9, 0.95, 0.97, 0.99],
        min_length=1,
        description="S1: quantiles of the validation hosts' one-step scores.",
    )
    differences: list[float] | None = Field(
        None,
        min_length=1,
        description="B1: matched differences, in the target's unit. By default the same "
        "quantiles of the validation hosts' differences.",
    )
    ratios: list[float] = Field(
        [1.05, 1.1, 1.2, 1.3, 1.4, 1.5, 1.75, 2, 3, 4],
        min_length=1,
        description="S2 and B2: ratios to the host's previous labelled sample.",
    )
    forest_split_seed: int = Field(42, ge=0, description="S3 and B3: seed of the split by host.")
    permutations: int = Field(1000, ge=19, le=100_000, description="Of the permutation test.")

    @model_validator(mode="after")
    def _soon_is_not_far(self) -> Self:
        if (self.soon_days or 0) > (self.far_days or math.inf):
            raise ValueError("`soon_days` exceeds `far_days`; swap them")
        return self
