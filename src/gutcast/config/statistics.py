"""Settings of the tests around each course."""

from typing import Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from gutcast.config.base import Section, check_file_name
from gutcast.units import DAYS_PER_UNIT

COURSE_PROPERTIES = ("start_age", "since_previous", "duration_days", "type", "reason")
NUMERIC_PROPERTIES = COURSE_PROPERTIES[:3]
Unit = Literal["days", "weeks", "months"]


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
    combinations: Literal["each_drug", "as_written"] = Field(
        "each_drug",
        description="A course of several drugs, or reasons, belongs to the group of each; or, "
        "with `as_written`, only to a group that lists the whole combination.",
    )
    exposures: list[int] = Field(
        [1, 2],
        min_length=1,
        description="Which courses the bin tests split. The response splits all courses.",
    )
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


class Response(Section):
    """The change in each target by time since a course, from all samples and all courses."""

    windows_days: list[float] | None = Field(
        None,
        min_length=2,
        max_length=13,
        description="Edges of the windows, in days since a course's start, such as `[0, 45, 90]`. "
        "By default they follow from how often hosts were sampled.",
    )

    @field_validator("windows_days")
    @classmethod
    def _rise_from_zero(cls, edges: list[float] | None) -> list[float] | None:
        if edges and (edges[0] != 0 or edges != sorted(set(edges))):
            raise ValueError(
                "start at 0 and rise, as in [0, 45, 90]; the window before the course is added"
            )
        return edges


class Statistics(Section):
    """The paper's tests: samples are aligned to each course in bins, and compared with earlier."""

    unit: Unit | None = Field(
        None,
        description="Width of a bin, and the unit of the ages in this section: `days`, `weeks` or "
        "`months`. By default ages are in months, and bins follow from how often hosts were "
        "sampled.",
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
    response: Response = Response()
    _derived_unit: Unit = PrivateAttr("months")

    def with_derived_unit(self, unit: Unit) -> Self:
        """A copy whose bins have this width, unless the user chose one."""
        copy = self.model_copy()
        copy._derived_unit = unit
        return copy

    @property
    def bin_unit(self) -> Unit:
        return self.unit or self._derived_unit

    @property
    def unit_days(self) -> float:
        return DAYS_PER_UNIT[self.bin_unit]

    @property
    def age_unit(self) -> Unit:
        return self.unit or "months"

    @property
    def age_unit_days(self) -> float:
        return DAYS_PER_UNIT[self.age_unit]

    @property
    def effect_days(self) -> float:
        return self.effect_bins * self.unit_days

    @model_validator(mode="after")
    def _names_suit_files(self) -> Self:
        for name in self.strata:
            check_file_name(name)
        return self
