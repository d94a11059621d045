"""The `study` section of the config: a public study whose raw metadata gutcast can read."""

from typing import Literal

from pydantic import Field

from gutcast.config.base import Section


class Study(Section):
    """Builds the sample and course tables, in place of `samples` and `exposures`."""

    name: Literal["diabimmune", "ecam"] = Field(description="The study.")
    supplements: str = Field(
        "supplements",
        description="DIABIMMUNE: the folder in which you save the journals' workbooks. "
        "`GUTCAST_DATA` is searched too.",
    )
    t1d_flag: Literal["corrected", "as_published"] = Field(
        "corrected",
        description="DIABIMMUNE: the T1D subcohort's courses have no dates. `corrected` keeps its "
        "7 infants with none; `as_published` keeps the 26 with some and counts them as unexposed.",
    )
