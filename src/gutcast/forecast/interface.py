"""What every forecaster offers, so that scaling, scores and tests are written once."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from gutcast.forecast.paths import Paths


class Moments(NamedTuple):
    """Forecasts just before each sample, (P, L, T); cells in the padding mean nothing."""

    mean: np.ndarray
    sd: np.ndarray


class Forecaster(Protocol):
    def forecast(self, paths: Paths) -> Moments:
        """Forecast each sample from its age, its adjusters and the earlier samples of its path."""

    def arrays(self) -> dict[str, np.ndarray]:
        """All that the preset's `restore` needs besides the settings."""


@dataclass(frozen=True)
class Training:
    forecaster: Forecaster
    history: pd.DataFrame  # epoch, training_loss, validation_loss, and the preset's own columns
    validation_loss: float
