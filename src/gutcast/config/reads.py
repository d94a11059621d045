"""The `reads` section of the config."""

from gutcast.config.base import Section


class Reads(Section):
    """Settings under `reads`."""
