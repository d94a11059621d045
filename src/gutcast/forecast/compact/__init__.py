"""The default forecaster: a Gaussian process, corrected by small neural jump ODEs."""

import numpy as np

from gutcast.config.model import CompactModel
from gutcast.forecast.compact.forecaster import CompactForecaster
from gutcast.forecast.compact.format1 import Format1Forecaster
from gutcast.forecast.interface import Forecaster, Training
from gutcast.forecast.paths import Paths


def fit(paths: Paths, fold: np.ndarray, settings: CompactModel, seed: int) -> Training:
    from gutcast.forecast.compact.training import train  # forecasts need no torch

    return train(paths, fold, settings, seed)


def restore(settings: CompactModel, arrays: dict[str, np.ndarray]) -> Forecaster:
    return Format1Forecaster(arrays) if "sizes" in arrays else CompactForecaster.restore(arrays)
