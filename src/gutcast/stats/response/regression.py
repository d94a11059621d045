"""Regression within hosts, with errors that hold for any dependence between a host's samples.

Each sample, and each term, is replaced by its error against a forecast from the host's earlier
samples. That removes the host's own level, and with a `Memory` also the part of a departure that
the previous samples foretold: it is generalised least squares with an intercept for each host.
Errors do not trust that memory. They are clustered by host (CR2, Bell and McCaffrey 2002), and
held against the spread that results from sliding each host's courses along its own series.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from gutcast.stats.response.estimates import Estimates
from gutcast.stats.response.series import HostSeries, Memory

AGE_CLASSES, SAMPLES_PER_CLASS = 8, 80
SPARSE_SHARE = 0.1  # of an outcome's values at its minimum
DEGREES_PER_HOST = 3  # however long its series, a host says only so much about the others


class WithinHosts:
    """The regression of `outcomes` (N, K) on `terms` (N, P) and an intercept for each host."""

    def __init__(
        self, series: HostSeries, terms: np.ndarray, outcomes: np.ndarray, memory: Memory
    ) -> None:
        errors = series.forecast_errors(np.column_stack([terms, outcomes]), memory)
        is_later = series.position > 0
        x, y = np.split(errors[is_later], [terms.shape[1]], axis=1)
        squares, directions = np.linalg.eigh(x.T @ x)
        spanned = squares > 1e-9 * max(squares.max(initial=0), 1)
        self._undetermined = directions[:, ~spanned]
        self._to_terms = directions[:, spanned] / np.sqrt(squares[spanned])
        self._basis = x @ self._to_terms
        projected = self._basis.T @ y
        self.coefficients = self._to_terms @ projected
        self._residuals = y - self._basis @ projected
        self._is_skewed = (outcomes == outcomes.min(axis=0)).mean(axis=0) >= SPARSE_SHARE
        self._age, self._sizes = series.age[is_later], np.bincount(series.host[is_later])

    def contrast(self, combinations: np.ndarray) -> Estimates:
        """`estimate` for differences between groups of courses.

        Groups that do not differ may both crash. So no variance is taken off at zero, and as a
        host either crashes or does not, it counts once however many samples show it.
        """
        estimates = self.estimate(combinations, degrees_per_host=1)
        return replace(estimates, quiet_variance=estimates.variance)

    def estimate(
        self, combinations: np.ndarray, degrees_per_host: float = DEGREES_PER_HOST
    ) -> Estimates:
        """`combinations` (C, Q) weighs the first Q terms."""
        weights = np.zeros((len(combinations), len(self.coefficients)))
        weights[:, : combinations.shape[1]] = combinations
        is_known = weights.any(axis=1) & (np.abs(weights @ self._undetermined) < 1e-6).all(axis=1)
        value = np.where(is_known[:, None], weights @ self.coefficients, np.nan)
        influence = self._basis @ (weights @ self._to_terms).T

        by_host, quiet = [np.zeros((1, *value.shape))], np.zeros(value.shape)
        total, by_frequency, by_cluster = np.zeros((3, len(value)))
        for rows in self._hosts_by_size():
            own = self._adjusted(influence[rows], self._basis[rows])  # (hosts, samples, C)
            by_host.append(own.mT @ self._residuals[rows])
            # The mean square over all circular shifts is a product of two spectra.
            spread, power = self._spread[rows], _spectrum(own)
            shifted = power.mT @ _spectrum(self._residuals[rows] / spread)
            weight = power.sum(axis=1)
            at_these_ages = (own**2).mT @ spread**2 / np.maximum(weight, 1e-300)[..., None]
            quiet += (shifted * at_these_ages).sum(axis=0)
            total += weight.sum(axis=0)
            by_frequency += (power**2).sum(axis=(0, 1))
            by_cluster += (weight**2).sum(axis=0) / degrees_per_host
        degrees = total**2 / np.maximum(np.maximum(by_frequency, by_cluster), 1e-300)
        degrees = np.minimum(degrees, len(self._basis) - self._basis.shape[1])
        degrees[degrees <= 0] = np.nan
        return Estimates(value, np.concatenate(by_host), quiet, degrees, self._is_skewed)

    def _hosts_by_size(self) -> Iterator[np.ndarray]:
        """(hosts, samples) rows of all hosts with equally many, so that one call serves them."""
        starts = self._sizes.cumsum() - self._sizes
        for size in np.unique(self._sizes[self._sizes > 0]):
            yield starts[self._sizes == size, None] + np.arange(size)

    @staticmethod
    def _adjusted(influence: np.ndarray, basis: np.ndarray) -> np.ndarray:
        """Times (I − H)^−½ of each host, since residuals are smaller than the errors they fit."""
        vectors, singular, _ = np.linalg.svd(basis, full_matrices=False)
        free = 1 - singular**2
        stretch = np.where(free > 1e-8, np.maximum(free, 1e-8) ** -0.5, 0) - 1
        return influence + vectors @ (stretch[..., None] * (vectors.mT @ influence))

    @cached_property
    def _spread(self) -> np.ndarray:
        """(N, K) the residuals' size in each sample's class of age."""
        count = np.clip(len(self._age) // SAMPLES_PER_CLASS, 1, AGE_CLASSES)
        edges = np.quantile(self._age, np.linspace(0, 1, count + 1)[1:-1])
        classes = np.eye(count)[np.searchsorted(edges, self._age)]
        squares = self._residuals**2
        variances = (classes.T @ squares + 5 * squares.mean(axis=0)) / (classes.sum(axis=0) + 5)[
            :, None
        ]
        return classes @ np.sqrt(variances + 1e-300)


def _spectrum(series: np.ndarray) -> np.ndarray:
    return np.abs(np.fft.fft(series, axis=1)) ** 2 / series.shape[1]
