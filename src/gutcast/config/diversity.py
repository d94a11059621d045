"""The `diversity` section of the config: from a feature table to alpha diversity."""

from typing import Literal, Self

from pydantic import Field, model_validator

from gutcast.config.base import Section


class Diversity(Section):
    """Adds `faith_pd`, `shannon`, `observed_features` and `sampling_depth` to the sample table."""

    table: str | None = Field(
        None,
        description="BIOM, text or `.qza`; read counts if there is a tree. "
        "Leave it out when `reads` is given.",
    )
    tree: str | None = Field(
        None,
        description="A rooted tree of its features: Newick, NEXUS or `.qza`. "
        "Only `faith_pd` needs it.",
    )
    depth: int = Field(
        1000, ge=1, description="Reads a sample is rarefied to. Samples with fewer are dropped."
    )
    method: Literal["exact", "qiime"] = Field(
        "exact",
        description="`exact` is the mean over all possible rarefactions. `qiime` averages random "
        "ones, as the paper does; QIIME 2 cannot seed them, so two runs differ.",
    )
    rarefactions: int = Field(500, ge=1, description="How many the `qiime` method averages.")
    missing_features: Literal["error", "drop"] = Field(
        "error", description="What to do with features that are not in the tree."
    )

    @model_validator(mode="after")
    def _qiime_has_tree(self) -> Self:
        if self.method == "qiime" and self.table and not self.tree:
            raise ValueError("`method: qiime` needs a `tree`. Give one, or set `method: exact`")
        return self
