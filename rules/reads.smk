"""From reads to a feature table."""

UPSTREAM_DROPPED = []
READS_FIGURES = []
READS_EXTRAS = []
