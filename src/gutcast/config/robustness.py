"""The `robustness` section of the config."""

from gutcast.config.base import Section


class Robustness(Section):
    """Settings under `robustness`."""
