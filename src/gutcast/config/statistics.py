"""Settings of the tests around each course."""

from typing import Literal, Self

from pydantic import Field, model_validator

from gutcast.config.base import Section, check_file_name
from gutcast.units import DAYS_PER_UNIT

COURSE_PROPERTIES = ("start_age", "since_previous", "duration_days", "type", "reason")
NUMERIC_PROPERTIES = COURSE_PROPERTIES[:3]


class Stratum(Section):
    """A split of the courses into groups that are tested apart."""

    by: str = Field(
        description="`start_age` or `since_previous` (in `unit`), `duration_days`, `type`, "
        "`reason`, or a covariate or annotation, which splits samples by their own value."
    )
    below: float | None = Field(None, description="Split numbers into < and ≥ this value.")
    up_to: float | None = Field(None, description="Split numbers into ≤ and > this value.")
    groups: dict[str, list[str]] = Field({}, description="Or: each group's name → its values.")
    others: str | None = Field(None, description="Name of a group for all remaining values.")
    exposures: list[int] = Field([1, 2], min_length=1, description="Which courses to split.")
    max_start_age: float | None = Field(None, description="Only courses up to this age, in `unit`.")
    merge_before: bool = Field(True, description="Merge the bins before the course into one.")

    @model_validator(mode="after")
    def _splits_one_way(self) -> Self:
        if (self.below is not None) + (self.up_to is not None) + bool(self.groups) != 1:
            raise ValueError("give exactly one of `below`, `up_to` and `groups`")
        if self.by in COURSE_PROPERTIES and (self.by in NUMERIC_PROPERTIES) == bool(self.groups):
            remedy = "`below` or `up_to`" if self.groups else "`groups`"
            raise ValueError(f"`{self.by}` is split with {remedy}")
        return self

    @property
    def labels(self) -> list[str]:
        if self.below is not None:
            return [f"< {self.below:g}", f"≥ {self.below:g}"]
        if self.up_to is not None:
            return [f"≤ {self.up_to:g}", f"> {self.up_to:g}"]
        return [*self.groups, *filter(None, [self.others])]


class Statistics(Section):
    """Samples are aligned to each course in bins of one `unit`, and compared with those before."""

    unit: Literal["days", "weeks", "months"] = Field(
        "months", description="Width of a bin, and the unit of the ages in this section."
    )
    max_age: float | None = Field(
        None, gt=0, description="Leave out later samples and courses, if those are sparse."
    )
    bins_before: int = Field(3, ge=1, le=100, description="Bins that form the reference.")
    bins_after: int = Field(6, ge=1, le=100, description="Bins that are tested.")
    effect_bins: int = Field(
        3, ge=1, description="The first bins, over which a course's effect is summarised."
    )
    horizon_bins: int = Field(12, ge=1, le=100, description="Bins of the horizon check.")
    responder_ratio: float = Field(
        2.0, gt=1, description="A responder's score grows so many times."
    )
    min_samples: int = Field(3, ge=2, description="With fewer hosts on either side, a test is NA.")
    resamples: int = Field(2000, ge=20, le=100_000, description="Bootstrap resamples of hosts.")
    strata: dict[str, Stratum] = Field({}, description="Named splits; each gets a figure.")

    @property
    def unit_days(self) -> float:
        return DAYS_PER_UNIT[self.unit]

    @property
    def effect_days(self) -> float:
        return self.effect_bins * self.unit_days

    @model_validator(mode="after")
    def _names_suit_files(self) -> Self:
        for name in self.strata:
            check_file_name(name)
        return self
