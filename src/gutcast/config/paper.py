"""Settings of the paper's own model."""

from typing import Literal

from gutcast.config.base import Section


class PaperModel(Section):
    """The model of Adamov et al. 2025."""

    preset: Literal["paper"]
    family: Literal["normal", "student_t", "gamma"] = "normal"
    variants: list[str] = ["recurrent"]
