"""Reference sequences, their taxonomy and their alignment, as the tools need them."""

import logging
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gutcast.errors import InputError, some_of
from gutcast.features.taxonomy import read_taxonomy
from gutcast.files.atomic import atomic
from gutcast.reads.fasta import fasta_record, read_fasta

log = logging.getLogger(__name__)

# SILVA writes RNA, and dots for the gaps at either end.
_AS_DNA = bytes.maketrans(b"abcdghkmnrstuvwyU.", b"ABCDGHKMNRSTTVWYT-")
_IUPAC = b"ABCDGHKMNRSTVWY"


def copy_sequences(source: str | Path, destination: str | Path) -> None:
    """Write plain upper-case DNA, which vsearch and QIIME 2 both take."""
    ids = set()
    with atomic(destination) as draft, draft.open("wb") as fasta:
        for name, sequence in read_fasta(source):
            sequence = sequence.translate(_AS_DNA)
            if not sequence or sequence.translate(None, _IUPAC):
                raise InputError(
                    f"{source}: {name!r} is empty or holds gaps or letters that are no bases. Give "
                    "unaligned DNA or RNA."
                )
            if name in ids:
                raise InputError(f"{source}: two sequences are named {name!r}. Rename one.")
            ids.add(name)
            fasta.write(fasta_record(name, sequence))


def taxonomy_of(sequences: str | Path, taxonomy: str | Path) -> pd.DataFrame:
    ids = [name for name, _ in read_fasta(sequences)]
    lineages = read_taxonomy(taxonomy)
    if absent := [name for name in ids if name not in lineages.index]:
        raise InputError(
            f"{taxonomy} has no lineage for {some_of(absent)}. Give that of these sequences."
        )
    return lineages[ids].reset_index()


def mask_alignment(
    source: str | Path, destination: str | Path, min_bases: int, only: Collection[str] | None = None
) -> None:
    """Keep the columns with at least `min_bases` bases, reading twice with one row in memory.

    With `only`, just these rows are written; the columns are still chosen from all rows.
    """
    bases: NDArray[np.int32] | None = None
    names = set()
    for name, row in _rows(source):
        bases = np.zeros(len(row), dtype=np.int32) if bases is None else bases
        bases += row >= ord("A")  # both gap characters come before the letters
        names.add(name)
    assert bases is not None
    if absent := [name for name in only or () if name not in names]:
        raise InputError(
            f"{source} lacks the OTUs {some_of(absent)}. Give the alignment of the reference."
        )
    columns = np.flatnonzero(bases >= min_bases)
    if not len(columns):
        raise InputError(
            f"{source}: no column has {min_bases} bases, with {len(names)} sequences in all. Lower "
            "`reads.reference.min_bases_per_column`."
        )
    log.info("Keeping %d of %d columns.", len(columns), len(bases))
    wanted = names if only is None else set(only)
    with atomic(destination) as draft, draft.open("wb") as fasta:
        for name, row in _rows(source):
            if name in wanted:
                fasta.write(fasta_record(name, row[columns].tobytes().translate(_AS_DNA)))


def _rows(path: str | Path) -> Iterator[tuple[str, NDArray[np.uint8]]]:
    width = None
    for name, sequence in read_fasta(path, aligned=True):
        width = len(sequence) if width is None else width
        if len(sequence) != width:
            raise InputError(
                f"{path}: {name!r} has {len(sequence)} columns and the first sequence {width}. "
                "Give aligned sequences, and check that the file is whole."
            )
        yield name, np.frombuffer(sequence, dtype=np.uint8)
