"""The `diversity` section of the config."""

from gutcast.config.base import Section


class Diversity(Section):
    """Settings under `diversity`."""
