"""The `synthetic` section of the config."""

from gutcast.config.base import Section


class Synthetic(Section):
    """Settings under `synthetic`."""
