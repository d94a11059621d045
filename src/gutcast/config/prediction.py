"""Settings of the benchmark that asks whether a first course can be told from a sample."""

from typing import Annotated

from pydantic import Field

from gutcast.config.base import Section


class Prediction(Section):
    """Thresholds to choose among; the defaults are the paper's."""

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
