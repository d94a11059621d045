"""The `taxa` section of the config: where the table of taxa is, and how to collapse it."""

from pydantic import Field

from gutcast.config.base import Section


class Taxa(Section):
    """Forecasts every taxon. `taxa: {}` takes `diversity.table`, or the table made from reads."""

    table: str | None = Field(None, description="Counts, shares or percentages, either way round.")
    taxonomy: str | None = Field(None, description="Each feature's lineage, as a table or `.qza`.")
    rank: str | None = Field(
        None,
        description="Collapse the features to this rank, from `domain` to `strain`. "
        "With a `taxonomy` the default is `genus`.",
    )
    prefix: str | None = Field(
        None, description="In place of `table`: the sample table's columns that start with this."
    )
    min_prevalence: float = Field(
        0.05,
        ge=0,
        le=1,
        description="Taxa found in a smaller share of the unexposed samples are pooled into one.",
    )
