"""Hosts' time series as padded arrays: the input of every forecaster."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Paths:
    """P paths of up to L samples, each row in order of age.

    A target that is NaN is unknown to the forecaster, whether it was never measured or lies after
    a cut-off. Padding repeats the row's last age, with NaN targets and zero covariates.
    """

    age: np.ndarray  # (P, L) days
    length: np.ndarray  # (P,)
    targets: np.ndarray  # (P, L, T) raw units
    covariates: np.ndarray  # (P, L, C) inform later samples only
    adjusters: np.ndarray  # (P, L, A) inform their own sample's forecast

    def __len__(self) -> int:
        return len(self.length)

    @property
    def is_sample(self) -> np.ndarray:
        """(P, L) False in the padding."""
        return np.arange(self.age.shape[1]) < self.length[:, None]

    @property
    def gaps(self) -> np.ndarray:
        """Days between consecutive samples, of all paths."""
        return np.diff(self.age, axis=1)[self.is_sample[:, 1:]]

    @property
    def previous_covariates(self) -> np.ndarray:
        """(P, L, C) the covariates known before each sample; zeros before the first."""
        return np.pad(self.covariates[:, :-1], ((0, 0), (1, 0), (0, 0)))

    def take(self, rows: np.ndarray) -> "Paths":
        """The given rows, repeats allowed, without padding that none of them needs."""
        keep = rows, slice(int(self.length[rows].max(initial=1)))
        return Paths(
            self.age[keep],
            self.length[rows],
            self.targets[keep],
            self.covariates[keep],
            self.adjusters[keep],
        )

    def hide_targets(self, hidden: np.ndarray) -> "Paths":
        """Hide the targets of the samples where `hidden` (P, L) is true."""
        return replace(self, targets=np.where(hidden[..., None], np.nan, self.targets))

    def chunks(self, most_samples: int) -> Iterator[np.ndarray]:
        """Rows of similar length, in groups of at most `most_samples` padded cells."""
        order = np.argsort(-self.length, kind="stable")
        while len(order):
            size = max(most_samples // int(self.length[order[0]]), 1)
            yield order[:size]
            order = order[size:]

    def days_since_target(self) -> np.ndarray:
        """(P, L, T) days since the last earlier known value of each target; NaN if none."""
        known_at = np.where(np.isnan(self.targets), np.nan, self.age[..., None])
        last = np.fmax.accumulate(known_at, axis=1)
        before = np.concatenate([np.full_like(last[:, :1], np.nan), last[:, :-1]], axis=1)
        return self.age[..., None] - before
