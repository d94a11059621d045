"""The `synthetic` section of the config."""

from typing import Literal

from pydantic import Field, PositiveInt

from gutcast.config.base import Section

# Each anomaly has one pair of detectors, which is judged on these kinds of path.
KINDS_OF_ANOMALY = {
    "drift": ("drift", "drift_up"),
    "diffusion": ("diffusion",),
    "noise": ("noise",),
    "spike": ("spike",),
}
ANOMALIES = tuple(KINDS_OF_ANOMALY)
PATH_KINDS = ("clean", *(kind for kinds in KINDS_OF_ANOMALY.values() for kind in kinds))
TRAINING_PATHS = {"default": [20_000, 200], "paper": [80_000, 200]}


class Synthetic(Section):
    """The simulation study, run by the target `synthetic`."""

    scale: Literal["default", "paper"] = Field(
        "default",
        description="`default` trains small networks in minutes; `paper` trains the published ones "
        "and needs a cluster.",
    )
    causal: bool = Field(
        False, description="Let the detectors use no sample later than the one judged."
    )
    training_paths: list[PositiveInt] | None = Field(
        None,
        min_length=1,
        description="Sizes of the NJODE's training set. The largest serves the detectors, the "
        "others the ablation. Unset, they are 200 and 20,000, or 80,000 at the paper's scale.",
    )
    updates: PositiveInt | None = Field(
        None, description="Gradient steps of each NJODE, in place of the scale's own number."
    )
    detector_paths: int = Field(800, ge=20, description="Labelled training paths of each kind.")
    evaluation_paths: int = Field(1500, ge=10, description="Unseen paths of each kind.")
    device: str = Field("cpu", description="Torch device of the NJODE, such as `cuda`.")

    @property
    def training_sizes(self) -> list[int]:
        """From the largest to the smallest."""
        return sorted(set(self.training_paths or TRAINING_PATHS[self.scale]), reverse=True)
