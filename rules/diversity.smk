# From a feature table and a tree to diversity.

from gutcast.config.diversity import Diversity

DIVERSITY_TABLE = None

if settings.reads or settings.diversity:
    DIVERSITY = settings.diversity or Diversity()
    DIVERSITY_TABLE = f"{OUT}/diversity/alpha.tsv"
    TOO_SHALLOW = f"{OUT}/diversity/dropped.tsv"
    UPSTREAM_DROPPED.append(TOO_SHALLOW)
    if not settings.reads:
        FEATURE_TABLE = located(DIVERSITY.table)
        TREE = located(DIVERSITY.tree)

    include: f"rarefaction_{DIVERSITY.method}.smk"
