"""Settings of the paper's own model."""

from typing import Literal

from pydantic import Field, PositiveInt, field_validator

from gutcast.config.base import Section

Variant = Literal["plain", "recurrent", "signature", "recurrent_signature"]


class PaperModel(Section):
    """The neural jump ODE of Adamov et al. 2025. Every default is the paper's value."""

    preset: Literal["paper"] = Field(description="Chooses this model.")
    family: Literal["normal", "student_t", "gamma"] = Field(
        "normal",
        description="Distribution matched to the forecast mean and variance: `normal`, "
        "`student_t` (heavier tails) or `gamma` (positive targets).",
    )
    variants: list[Variant] = Field(
        ["recurrent"],
        min_length=1,
        description="How the model remembers a host's past: through its state (`recurrent`), the "
        "path's `signature`, both (`recurrent_signature`) or neither (`plain`). Each trains as its "
        "own job, and the lowest validation loss wins.",
    )
    epochs: int = Field(
        6000, ge=1, description="Epochs to train; the one with the lowest validation loss is kept."
    )
    device: str = Field("cpu", description="Torch device to train on, such as `cuda`.")
    horizon_days: float = Field(
        1162,
        gt=0,
        description="The age that is 1 in model time; use about the oldest age in the cohort. "
        "Validation hides the targets after 20, 40, 60 and 80 % of it.",
    )
    step_days: float = Field(7, ge=0.1, description="The longest Euler step.")
    state_size: int = Field(300, ge=3, description="Numbers in the hidden state.")
    jump_layers: list[PositiveInt] = Field(
        [200, 300], min_length=1, description="Hidden widths of the jump network."
    )
    ode_layers: list[PositiveInt] = Field(
        [300, 300], min_length=1, description="Hidden widths of the ODE network."
    )
    readout_layers: list[PositiveInt] = Field(
        [300, 200], min_length=1, description="Hidden widths of the readout network."
    )
    signature_depth: int = Field(2, ge=1, le=4, description="Level at which signatures are cut.")
    dropout: float = Field(0.1, ge=0, lt=1, description="Dropout rate of every hidden layer.")
    learning_rate: float = Field(0.001, gt=0, description="Adam's learning rate.")
    batch_size: int = Field(30, ge=1, description="Hosts in a batch.")
    pretraining_steps: int = Field(
        10_000, ge=0, description="Steps that first teach the readout to undo the jump."
    )

    @field_validator("variants")
    @classmethod
    def _each_variant_once(cls, variants: list[Variant]) -> list[Variant]:
        return list(dict.fromkeys(variants))
