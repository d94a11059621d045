"""The `statistics` section of the config."""

from gutcast.config.base import Section


class Statistics(Section):
    """Settings under `statistics`."""
