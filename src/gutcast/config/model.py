"""Settings of the forecasters, one class a preset."""

from typing import Annotated, Literal

from pydantic import Field

from gutcast.config.base import Section
from gutcast.config.paper import PaperModel

Family = Literal["normal", "student_t", "gamma"]


class _LikelihoodModel(Section):
    family: Family = Field(
        "student_t",
        description="Distribution matched to the forecast mean and variance: `normal`, "
        "`student_t` (its skew and tails are fitted) or `gamma` (positive targets).",
    )


class CompactModel(_LikelihoodModel):
    """A Gaussian process, corrected by small neural jump ODEs that are trained on likelihood."""

    preset: Literal["compact"] = Field("compact", description="Chooses this model.")
    members: int = Field(
        5,
        ge=1,
        le=64,
        description="Networks, shared among five folds of hosts; each gets at least one.",
    )
    width: int = Field(16, ge=2, le=512, description="Hidden units of each network.")
    epochs: int = Field(30, ge=1, description="Most epochs; training stops early when it can.")
    patience: int = Field(20, ge=1, description="Epochs without gain before a network stops.")
    device: str = Field("cpu", description="Torch device to train on, such as `cuda`.")


class GaussianProcessModel(_LikelihoodModel):
    """A baseline: age spline, covariates, host intercept, Ornstein-Uhlenbeck term and noise."""

    preset: Literal["gaussian_process"] = Field(description="Chooses this model.")


class NoHistoryModel(_LikelihoodModel):
    """A baseline that knows age and covariates, but no earlier target."""

    preset: Literal["no_history"] = Field(description="Chooses this model.")


ModelSettings = Annotated[
    CompactModel | PaperModel | GaussianProcessModel | NoHistoryModel,
    Field(discriminator="preset"),
]


def variants_of(settings: ModelSettings) -> dict[str, ModelSettings]:
    """The models to train, by name; the one with the lowest validation loss is kept."""
    if settings.preset != "paper":
        return {settings.preset: settings}
    return {name: settings.model_copy(update={"variants": [name]}) for name in settings.variants}
