"""Tables of read counts, for rarefaction and the stages that process reads."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array, csr_matrix

from gutcast.errors import InputError
from gutcast.features.abundances import add_columns, refuse_repeats
from gutcast.features.formats import read_abundances
from gutcast.features.orientation import oriented
from gutcast.features.units import is_whole
from gutcast.files.atomic import atomic

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FeatureTable:
    """`counts` has shape (samples, features)."""

    samples: list[str]
    features: list[str]
    counts: csr_array

    @property
    def reads(self) -> pd.Series:
        return pd.Series(self.counts.sum(axis=1), index=self.samples, dtype=np.int64)

    def of_samples(self, wanted: NDArray[np.bool_]) -> "FeatureTable":
        rows = np.flatnonzero(wanted)
        return FeatureTable([self.samples[i] for i in rows], self.features, self.counts[rows])

    def transposed(self) -> "FeatureTable":
        return FeatureTable(self.features, self.samples, csr_array(self.counts.T))

    def regrouped(self, group: NDArray[np.int64], names: Sequence[str]) -> "FeatureTable":
        """Add feature i to the new feature `group[i]`, or drop it where that is -1."""
        return FeatureTable(self.samples, list(names), add_columns(self.counts, group, len(names)))


def read_features(
    path: str | Path, *, decimal_mark: str | None = None, encoding: str | None = None
) -> FeatureTable:
    """Read whole counts. Unless the file shows otherwise, its rows are features."""
    table = read_abundances(path, decimal_mark=decimal_mark, encoding=encoding)
    table = oriented(table) or table
    for note in table.notes:
        log.warning("%s: %s", path, note)
    refuse_repeats(table.samples, "samples", table.source)
    refuse_repeats(table.features, "features", table.source)
    are_counts = (table.values.data >= 0) & is_whole(table.values.data)
    if not are_counts.all():
        raise InputError(
            f"{table.describe_entry(int(np.argmin(are_counts)))}. Rarefaction needs whole read "
            "counts, not relative or normalised abundances. Without a tree, Shannon and richness "
            "are computed from those too."
        )
    return FeatureTable(table.samples, table.features, table.values.astype(np.int64))


def write_biom(table: FeatureTable, path: str | Path) -> None:
    """Write BIOM 2.1, which QIIME 2 imports."""
    import biom  # slow to import, and only the stages that make tables need it
    import h5py

    with atomic(path) as draft, h5py.File(draft, "w") as file:
        biom.Table(csr_matrix(table.counts.T), table.features, table.samples).to_hdf5(
            file, "gutcast"
        )
