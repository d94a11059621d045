"""The default forecaster: a small ensemble of neural jump ODEs, trained on likelihood."""

from gutcast.forecast.compact.forecaster import restore
from gutcast.forecast.compact.training import fit

__all__ = ["fit", "restore"]
