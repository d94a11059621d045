"""The `figures` section of the config."""

from gutcast.config.base import Section


class Figures(Section):
    """Settings under `figures`."""
