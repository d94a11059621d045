"""Regression within hosts, with errors that hold for few hosts and any dependence within one.

Each sample, and each term, is replaced by its error against a forecast from the host's earlier
samples. That removes the host's own level, and with a `Memory` also the part of a departure that
the previous samples foretold: it is generalised least squares with an intercept for each host.
Standard errors are clustered by host, with the correction CR2 and the degrees of freedom of Bell
and McCaffrey (2002), so they stay right where the memory is not.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gutcast.forecast.gaussian_process import Kernel, filter_series
from gutcast.stats.inference import LEVEL

UNKNOWN_LEVEL = 1e7  # variance of a host's intercept: so wide that hosts borrow nothing
LAGS = (1, 2, 3, 5, 8, 13, 21, 34, 55, 89)
MAX_FLUCTUATION = 5.0  # a forecast that trusts the last sample more would amplify its errors
CHUNK_CELLS = 5_000_000
SPARSE_SHARE = 0.1
AGE_CLASSES = 8


class Memory(NamedTuple):
    """Variance of the departures that linger, relative to noise, and days in which 1/e is left."""

    fluctuation: float = 0.0
    days: float = 1.0


@dataclass(frozen=True)
class HostSeries:
    """Samples sorted by host and age."""

    host: np.ndarray  # (N,) numbered from 0
    age: np.ndarray  # (N,)

    @classmethod
    def of(cls, samples: pd.DataFrame) -> "HostSeries":
        return cls(pd.factorize(samples["host_id"])[0], samples["age_days"].to_numpy(dtype=float))

    @property
    def position(self) -> np.ndarray:
        return np.arange(len(self.host)) - np.searchsorted(self.host, self.host)

    def centred(self, values: np.ndarray) -> np.ndarray:
        """(N, K) values less their host's mean."""
        sums = np.add.reduceat(values, np.flatnonzero(self.position == 0), axis=0)
        return values - (sums / np.bincount(self.host)[:, None])[self.host]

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
            part = values[:, first : first + width]
            padded = np.zeros((*known.shape, part.shape[1]))
            padded[cells] = part - part[np.arange(len(part)) - cells[1]]
            forecast, variance = filter_series(padded, known, age, Kernel(UNKNOWN_LEVEL, *memory))
            errors[:, first : first + width] = (padded - forecast)[cells] / np.sqrt(
                variance[cells][:, None]
            )
        return errors

    def fit_memory(self, residuals: np.ndarray) -> Memory:
        """From how the squared difference of two samples of a host grows with the time between.

        The K columns of `residuals` share one memory.
        """
        residuals = residuals[:, :: residuals.shape[1] // 100 + 1]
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


@dataclass(frozen=True)
class Estimates:
    """C combinations of the terms, for K outcomes. NaN where the design cannot give one."""

    value: np.ndarray  # (C, K)
    by_host: np.ndarray  # (hosts, C, K) contributions to the error
    degrees: np.ndarray  # (C,)

    @property
    def error(self) -> np.ndarray:
        return np.sqrt((self.by_host**2).sum(axis=0))

    @property
    def p(self) -> np.ndarray:
        """Two-sided, and under 0.05 exactly where the interval excludes zero."""
        t = np.abs(self.value) / np.where(self.error > 0, self.error, np.nan)
        return 2 * special.stdtr(self.degrees[:, None], -t)

    @property
    def margin(self) -> np.ndarray:
        return self.error * special.stdtrit(self.degrees[:, None], 1 - LEVEL / 2)

    def table(self, described: pd.DataFrame) -> pd.DataFrame:
        """A row an `outcome` and combination, which the C rows of `described` name."""
        value, margin = self.value.T.ravel(), self.margin.T.ravel()
        outcome, row = np.divmod(np.arange(len(value)), len(described))
        rows = described.iloc[row].reset_index(drop=True)
        return rows.assign(
            outcome=outcome,
            effect=value,
            low=value - margin,
            high=value + margin,
            p=self.p.T.ravel(),
        )


class WithinHosts:
    """The regression of `outcomes` (N, K) on `terms` (N, P) and an intercept for each host.

    An outcome that is often at its minimum, such as a rare taxon, may by chance be so throughout
    a window, and clustered errors then claim precision. Its errors are therefore never less than
    its variance at those ages gives.
    """

    def __init__(
        self, series: HostSeries, terms: np.ndarray, outcomes: np.ndarray, memory: Memory
    ) -> None:
        errors = series.forecast_errors(np.column_stack([terms, outcomes]), memory)
        x, y = np.split(errors, [terms.shape[1]], axis=1)
        squares, directions = np.linalg.eigh(x.T @ x)
        spanned = squares > 1e-9 * max(squares.max(initial=0), 1)
        self._undetermined = directions[:, ~spanned]
        self._to_terms = directions[:, spanned] / np.sqrt(squares[spanned])
        self._basis = x @ self._to_terms
        self._starts = np.flatnonzero(series.position == 0)
        projected = self._basis.T @ y
        self.coefficients = self._to_terms @ projected
        self._residuals = y - self._basis @ projected
        self._is_sparse = (outcomes == outcomes.min(axis=0)).mean(axis=0) >= SPARSE_SHARE
        self._series = series

    def estimate(self, combinations: np.ndarray) -> Estimates:
        """`combinations` (C, Q) weighs the first Q terms."""
        weights = np.zeros((len(combinations), len(self.coefficients)))
        weights[:, : combinations.shape[1]] = combinations
        is_known = weights.any(axis=1) & (np.abs(weights @ self._undetermined) < 1e-6).all(axis=1)
        influence = self._adjusted_influence((weights @ self._to_terms).T)
        by_host = np.stack([self._sum(own[:, None] * self._residuals) for own in influence.T], 1)
        if self._is_sparse.any():
            own = (by_host**2).sum(axis=0)
            usual = self._variance_by_age(influence) * self._is_sparse
            by_host *= np.sqrt(np.maximum(usual / np.maximum(own, 1e-300), 1))
        value = np.where(is_known[:, None], weights @ self.coefficients, np.nan)
        return Estimates(value, by_host, np.array([self._degrees(own) for own in influence.T]))

    def _variance_by_age(self, influence: np.ndarray) -> np.ndarray:
        """(C, K) of the estimates, were the residuals independent and alike within an age class."""
        age, is_later = self._series.age, self._series.position > 0
        edges = np.quantile(age, np.linspace(0, 1, min(AGE_CLASSES, len(age) // 50) + 1)[1:-1])
        classes = np.eye(len(edges) + 1)[np.searchsorted(edges, age)] * is_later[:, None]
        variances = classes.T @ self._residuals**2 / np.maximum(classes.sum(axis=0), 1)[:, None]
        return (influence**2).T @ classes @ variances

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._starts, axis=0)

    def _adjusted_influence(self, directions: np.ndarray) -> np.ndarray:
        """(N, C) each sample's weight in each estimate, times (I − H)^−½ of its host."""
        influence = self._basis @ directions
        sizes = np.diff(self._starts, append=len(influence))
        for size in np.unique(sizes):
            rows = self._starts[sizes == size, None] + np.arange(size)
            vectors, singular, _ = np.linalg.svd(self._basis[rows], full_matrices=False)
            free = 1 - singular**2
            stretch = np.where(free > 1e-8, np.maximum(free, 1e-8) ** -0.5, 0) - 1
            influence[rows] += vectors @ (stretch[..., None] * (vectors.mT @ influence[rows]))
        return influence

    def _degrees(self, influence: np.ndarray) -> float:
        own, shared = self._sum(influence**2), self._sum(self._basis * influence[:, None])
        overlap = (shared**2).sum(axis=1)
        total = (own - overlap).sum()
        squares = (own**2 - 2 * own * overlap).sum() + ((shared.T @ shared) ** 2).sum()
        return float(total**2 / squares) if total > 0 and squares > 0 else np.nan
