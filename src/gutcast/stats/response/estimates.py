"""Tests and intervals for effects that a few hosts may carry alone.

Errors clustered by host grow with the effect when a minority crashes, so they hide the very
change that inflates them, and shrink when by chance nobody does. As in Wilson's interval for a
share, each candidate value is therefore tested with the variance that it would itself have: from
that of no effect, at zero, in a line through the clustered variance, at the estimate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from gutcast.stats.inference import LEVEL


@dataclass(frozen=True)
class Estimates:
    """C combinations of the terms, for K outcomes. NaN where the design cannot give one."""

    value: np.ndarray  # (C, K)
    by_host: np.ndarray  # (hosts, C, K) contributions to the error
    quiet_variance: np.ndarray  # (C, K) had the same hosts had their courses at other times
    degrees: np.ndarray  # (C,)
    is_skewed: np.ndarray  # (K,) whether the outcome is lopsided even where nothing happens

    @cached_property
    def clustered_variance(self) -> np.ndarray:
        return (self.by_host**2).sum(axis=0)

    @cached_property
    def variance(self) -> np.ndarray:
        return np.maximum(self.clustered_variance, self.quiet_variance)

    @cached_property
    def null_variance(self) -> np.ndarray:
        """Hosts that move both ways would do so under a mean of zero too; a one-way crash not.

        If a few hosts change alike and the rest not, they add √(mean × third moment). A rare
        taxon looks like that by chance, so for such outcomes nothing is taken off.
        """
        one_way = np.sqrt(np.maximum(self.value * (self.by_host**3).sum(axis=0), 0))
        found = np.maximum(self.quiet_variance, self.clustered_variance - one_way * ~self.is_skewed)
        return np.where(found > 0, found, np.nan)

    @property
    def p(self) -> np.ndarray:
        """Two-sided, and under 0.05 exactly where the interval excludes zero."""
        t = np.abs(self.value) / np.sqrt(self.null_variance)
        return 2 * special.stdtr(self.degrees[:, None], -t)

    @property
    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        t = special.stdtrit(self.degrees[:, None], 1 - LEVEL / 2)
        size, at_zero = np.abs(self.value), self.null_variance
        slope = (self.variance - at_zero) / np.maximum(size, np.sqrt(at_zero))
        centre = size + t**2 * slope / 2
        reach = t * np.sqrt(at_zero + slope * size + (t * slope) ** 2 / 4)
        near = np.where(centre > reach, centre - reach, size - t * np.sqrt(at_zero))
        is_fall = self.value < 0
        return np.where(is_fall, -centre - reach, near), np.where(is_fall, -near, centre + reach)

    def table(self, described: pd.DataFrame) -> pd.DataFrame:
        """A row an `outcome` and combination, which the C rows of `described` name."""
        low, high = self.interval
        numbers = {"effect": self.value, "low": low, "high": high, "p": self.p}
        outcome, row = np.divmod(np.arange(self.value.size), len(described))
        rows = described.iloc[row].reset_index(drop=True)
        return rows.assign(outcome=outcome, **{k: v.T.ravel() for k, v in numbers.items()})
