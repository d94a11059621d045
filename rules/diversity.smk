"""From a feature table to diversity."""

DIVERSITY_TABLE = None
