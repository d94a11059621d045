"""Tables of taxa as shares of each sample: read from users' files, and stored in our own."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from safetensors import SafetensorError
from safetensors.numpy import load, save
from scipy.sparse import csr_array

from gutcast.errors import InputError
from gutcast.features.abundances import Abundances
from gutcast.features.units import as_shares, refuse_impossible, without_pseudocount
from gutcast.files.atomic import atomic
from gutcast.files.tables import Table

_FORMAT = 1


@dataclass(frozen=True)
class TaxaTable:
    """`shares` has shape (samples, taxa), with 0 for absent. `reads` is NaN where unknown.

    `notes` are sentences on how the table was read.
    """

    samples: list[str]
    taxa: list[str]
    shares: csr_array
    reads: NDArray[np.float64]
    notes: tuple[str, ...] = ()

    def take(self, positions: Sequence[int] | NDArray[np.int64]) -> "TaxaTable":
        """The samples at these positions, in this order."""
        rows = np.arange(len(self.samples))[np.asarray(positions) if len(positions) else []]
        samples = [self.samples[i] for i in rows]
        return TaxaTable(samples, self.taxa, self.shares[rows], self.reads[rows], self.notes)

    def to_frame(self) -> pd.DataFrame:
        """The shares, with a row a sample and a column a taxon."""
        index = pd.Index(self.samples, name="sample_id")
        return pd.DataFrame(self.shares.toarray(), index=index, columns=self.taxa)


def write_taxa(table: TaxaTable, path: str | Path) -> None:
    """Store a table exactly, as safetensors. Equal tables give equal bytes."""
    shares = table.shares.sorted_indices()
    names = {"format": _FORMAT, "samples": table.samples, "taxa": table.taxa, "notes": table.notes}
    arrays = {
        "names": np.frombuffer(json.dumps(names).encode(), dtype=np.uint8),
        "shares": shares.data.astype(np.float64),
        "indices": shares.indices.astype(np.int32),
        "indptr": shares.indptr.astype(np.int64),
        "reads": np.ascontiguousarray(table.reads, dtype=np.float64),
    }
    with atomic(path) as draft:
        draft.write_bytes(save(arrays))


def load_taxa(path: str | Path) -> TaxaTable:
    """Open what `write_taxa` stored."""
    try:
        arrays = load(Path(path).read_bytes())
        names = json.loads(arrays["names"].tobytes())
        if names["format"] != _FORMAT:
            raise ValueError(f"its format is {names['format']}, not {_FORMAT}")
        shape = (len(names["samples"]), len(names["taxa"]))
        shares = csr_array((arrays["shares"], arrays["indices"], arrays["indptr"]), shape)
        shares.check_format()
        notes = tuple(names["notes"])
        return TaxaTable(names["samples"], names["taxa"], shares, arrays["reads"], notes)
    except (SafetensorError, KeyError, ValueError) as error:
        raise InputError(
            f"{path}: not a table of taxa that this gutcast stored ({error}). Delete it and run "
            "the workflow again."
        ) from None


def read_taxa(
    source: str | Path | pd.DataFrame,
    *,
    taxonomy: str | Path | None = None,
    rank: str | None = None,
    sample_ids: Iterable[str] = (),
    decimal_mark: str | None = None,
    encoding: str | None = None,
) -> TaxaTable:
    """Read counts, shares or percentages, either way round."""
    from gutcast.features.artifacts import open_bytes
    from gutcast.features.biom_files import is_biom, read_biom
    from gutcast.files.tables import read_table

    if isinstance(source, pd.DataFrame):
        frame, name = source, "taxa"
    else:
        name = str(source)
        with open_bytes(source, "feature-table.biom", "FeatureTable[Frequency]") as stream:
            raw = stream.read()
        if is_biom(raw):
            return _finished(read_biom(raw, name), taxonomy, rank)
        frame = read_table(source, encoding=encoding, decimal_mark=decimal_mark).frame
    if not pd.api.types.is_numeric_dtype(frame.iloc[:, 0]):
        frame = frame.set_index(frame.columns[0])
    values = csr_array(frame.to_numpy(dtype=float).T)
    table = Abundances(name, list(map(str, frame.columns)), list(map(str, frame.index)), values)
    known = set(sample_ids)
    if len(known & set(table.features)) > len(known & set(table.samples)):
        table = table.transposed()
    return _finished(table, taxonomy, rank)


def taxa_from_columns(
    table: Table,
    prefix: str,
    sample_ids: pd.Series,
    *,
    taxonomy: str | Path | None = None,
    rank: str | None = None,
) -> TaxaTable:
    """The columns of a sample table that start with `prefix`. `sample_ids` names its rows."""
    names = [name for name in table.frame.columns if name.startswith(prefix)]
    values = csr_array(np.column_stack([table.numbers(name) for name in names]))
    return _finished(Abundances(table.path, list(sample_ids), names, values), taxonomy, rank)


def _finished(table: Abundances, taxonomy: str | Path | None, rank: str | None) -> TaxaTable:
    if taxonomy or rank:
        raise InputError(f"{table.source}: collapsing to a rank is not available yet.")
    refuse_impossible(table)
    table, reads = as_shares(without_pseudocount(table))
    return TaxaTable(table.samples, table.features, table.values, reads, table.notes)
