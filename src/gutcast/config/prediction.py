"""The `prediction` section of the config."""

from gutcast.config.base import Section


class Prediction(Section):
    """Settings under `prediction`."""
