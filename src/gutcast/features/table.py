"""Tables of read counts, from BIOM, TSV or a QIIME 2 artifact."""

import io
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import biom
import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array, csr_matrix

from gutcast.errors import InputError, some_of
from gutcast.features.artifacts import first_bytes, is_artifact, open_bytes
from gutcast.files.atomic import atomic
from gutcast.files.layout import header_key
from gutcast.files.tables import read_table

_HDF5_MAGIC = b"\x89HDF"
_ID_HEADERS = ("#OTU ID", "feature_id", "ASV ID", "sample_id")
_LINEAGE_HEADERS = {"taxonomy", "taxon", "consensuslineage"}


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
        kept = np.flatnonzero(group >= 0)
        shape = (len(self.features), len(names))
        membership = csr_array((np.ones(len(kept), dtype=np.int64), (kept, group[kept])), shape)
        return FeatureTable(self.samples, list(names), self.counts @ membership)


def read_features(path: str | Path) -> FeatureTable:
    """Read counts. A text table or workbook has a row a feature and a column a sample."""
    magic = first_bytes(path)
    if is_artifact(path) or magic.startswith((_HDF5_MAGIC, b"\x1f\x8b", b"{")):
        samples, features, counts = _read_biom(path)
    else:
        samples, features, counts = _read_text(path)
    if not samples or not features:
        raise InputError(f"{path}: the table has no samples or no features.")
    for kind, names in (("samples", samples), ("features", features)):
        if repeated := [repr(name) for name, times in Counter(names).items() if times > 1]:
            raise InputError(
                f"{path}: the {kind} {some_of(repeated)} occur twice. Rename or merge."
            )
    counts.eliminate_zeros()
    whole = (counts.data >= 0) & (counts.data < 2**53) & (counts.data == np.round(counts.data))
    if not whole.all():
        entry = np.argmin(whole)
        sample = samples[np.searchsorted(counts.indptr, entry, side="right") - 1]
        raise InputError(
            f"{path}: sample {sample!r} has {counts.data[entry]:g} of feature "
            f"{features[counts.indices[entry]]!r}. Rarefaction needs whole read counts, not "
            "relative or normalised abundances."
        )
    return FeatureTable(samples, features, counts.astype(np.int64))


def write_biom(table: FeatureTable, path: str | Path) -> None:
    """Write BIOM 2.1, which QIIME 2 imports."""
    with atomic(path) as draft, h5py.File(draft, "w") as file:
        biom.Table(csr_matrix(table.counts.T), table.features, table.samples).to_hdf5(
            file, "gutcast"
        )


def _read_biom(path: str | Path) -> tuple[list[str], list[str], csr_array]:
    with open_bytes(path, "feature-table.biom", "FeatureTable[Frequency]") as stream:
        raw = stream.read()
    try:
        if raw.startswith(_HDF5_MAGIC):
            with h5py.File(io.BytesIO(raw)) as file:
                table = biom.Table.from_hdf5(file)
        else:
            table = biom.Table.from_json(json.loads(raw))
    except (OSError, KeyError, TypeError, ValueError, biom.exception.BiomException) as error:
        raise InputError(
            f"{path}: not a readable BIOM table ({error}). Copy it again if it was cut short, or "
            "unpack it if it is gzipped text."
        ) from None
    samples, features = (list(map(str, table.ids(axis))) for axis in ("sample", "observation"))
    return samples, features, csr_array(table.matrix_data.T)


def _read_text(path: str | Path) -> tuple[list[str], list[str], csr_array]:
    table = read_table(path, expect=_ID_HEADERS)
    frame = table.frame.loc[:, (table.frame != "").any().to_numpy() | (table.frame.columns != "")]
    ids, cells = frame.iloc[:, 0], frame.iloc[:, 1:]
    cells = cells.loc[:, [header_key(name) not in _LINEAGE_HEADERS for name in cells.columns]]
    if "" in cells.columns or (ids == "").any():
        raise InputError(f"{path}: a row or column has counts but no id. Name or remove it.")
    values = np.empty(cells.shape[::-1])
    for position, (name, column) in enumerate(cells.items()):
        # Nearly every table is plain digits, which need no care about marks and spellings.
        is_plain = column.str.fullmatch(r"[0-9]+(\.0)?").all()
        numbers = column.astype(float) if is_plain else table.numbers(name)
        if numbers.isna().any():
            raise InputError(
                table.problem(name, column[numbers.isna()], "no count. Write 0 for none")
            )
        values[position] = numbers
    return list(cells.columns), list(ids), csr_array(values)
