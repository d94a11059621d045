"""Hosts' time series, and each sample's error against a forecast from its host's earlier ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gutcast.forecast.gaussian_process import Kernel, filter_series

UNKNOWN_LEVEL = 1e7  # variance of a host's intercept: so wide that hosts borrow nothing
LAGS = (1, 2, 3, 5, 8, 13, 21, 34, 55, 89)
MAX_FLUCTUATION = 5.0  # a forecast that trusts the last sample more would amplify its errors
CHUNK_CELLS = 5_000_000


class Memory(NamedTuple):
    """Variance of the departures that linger, relative to noise, and days in which 1/e is left."""

    fluctuation: float = 0.0
    days: float = 1.0


@dataclass(frozen=True)
class HostSeries:
    """Samples sorted by host and age."""

    host: np.ndarray  # (N,) numbered from 0
    age: np.ndarray  # (N,)
    loading: np.ndarray | None = None  # (N,) how much a host's level counts in each sample

    @classmethod
    def of(cls, samples: pd.DataFrame) -> "HostSeries":
        return cls(pd.factorize(samples["host_id"])[0], samples["age_days"].to_numpy(dtype=float))

    @property
    def position(self) -> np.ndarray:
        return np.arange(len(self.host)) - np.searchsorted(self.host, self.host)

    @property
    def loadings(self) -> np.ndarray:
        return np.ones((len(self.host), 1)) if self.loading is None else self.loading[:, None]

    def centred(self, values: np.ndarray) -> np.ndarray:
        """(N, K) values less their host's level."""
        loading = self.loadings
        sums = np.add.reduceat(values * loading, np.flatnonzero(self.position == 0), axis=0)
        return (
            values
            - loading * (sums / np.bincount(self.host, loading[:, 0] ** 2)[:, None])[self.host]
        )

    def forecast_errors(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        """(N, K) standardised; zero for a host's first sample, which only sets its level."""
        cells = self.host, self.position
        known = np.zeros((self.host.max() + 1, cells[1].max() + 1), dtype=bool)
        known[cells] = True
        age = np.full(known.shape, self.age.max())
        age[cells] = self.age
        errors = np.empty(values.shape)
        width = max(CHUNK_CELLS // known.size, 1)
        for first in range(0, values.shape[1], width):
            part = values[:, first : first + width] / self.loadings
            padded = np.zeros((*known.shape, part.shape[1]))
            padded[cells] = part - part[np.arange(len(part)) - cells[1]]
            forecast, variance = filter_series(padded, known, age, Kernel(UNKNOWN_LEVEL, *memory))
            errors[:, first : first + width] = (padded - forecast)[cells] / np.sqrt(
                variance[cells][:, None]
            )
        return errors * self.loadings  # or young hosts, which vary less, would count for more

    def fit_memory(self, residuals: np.ndarray) -> Memory:
        """From how the squared difference of two samples of a host grows with the time between.

        The K columns of `residuals` share one memory.
        """
        residuals = residuals[:, :: residuals.shape[1] // 100 + 1] / self.loadings
        residuals = residuals / np.maximum(residuals.std(axis=0), 1e-300)
        pairs = [(np.flatnonzero(self.position >= lag), lag) for lag in LAGS]
        days = np.concatenate([self.age[i] - self.age[i - lag] for i, lag in pairs])
        squares = np.concatenate(
            [((residuals[i] - residuals[i - lag]) ** 2).mean(axis=1) for i, lag in pairs]
        )
        best, memory = 0.0, Memory()
        if len(days) < 50 or not squares.any():
            return memory
        squares = np.minimum(squares, np.quantile(squares, 0.99))
        for scale in np.geomspace(np.quantile(days, 0.05), np.quantile(days, 0.9), 12):
            growth = -np.expm1(-days / scale)
            if (spread := growth.var()) < 1e-9:
                continue
            slope = np.mean((growth - growth.mean()) * squares) / spread
            noise = max(squares.mean() - slope * growth.mean(), slope / MAX_FLUCTUATION)
            if slope > 0 and slope**2 * spread > best:
                best, memory = slope**2 * spread, Memory(float(slope / noise), float(scale))
        return memory
