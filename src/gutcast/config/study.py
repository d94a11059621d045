"""The `study` section of the config."""

from gutcast.config.base import Section


class Study(Section):
    """Settings under `study`."""
