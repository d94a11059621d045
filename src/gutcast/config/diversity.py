"""The `diversity` section of the config: from a feature table and a tree to alpha diversity."""

from typing import Literal

from pydantic import Field

from gutcast.config.base import Section


class Diversity(Section):
    """Adds `faith_pd`, `shannon`, `observed_features` and `sampling_depth` to the sample table."""

    table: str | None = Field(
        None, description="Read counts as BIOM, TSV or `.qza`. Leave it out when `reads` is given."
    )
    tree: str | None = Field(None, description="A rooted tree of its features: Newick or `.qza`.")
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
