"""Settings of the figures and the report."""

from pydantic import Field

from gutcast.config.base import Section

DEFAULT_TARGETS = 3


class Figures(Section):
    """What is drawn. The tables always cover every target."""

    targets: list[str] | None = Field(
        None, min_length=1, description="Targets to draw; by default the first three."
    )
    only: list[str] | None = Field(
        None, description="Draw only these figures, such as `exposure_scores`, for a quicker run."
    )
