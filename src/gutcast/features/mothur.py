"""The two tables of mothur that are no plain grid of ids and counts."""

import re
from dataclasses import replace

from scipy.sparse import csr_array

from gutcast.errors import InputError, some_of
from gutcast.features.abundances import Abundances
from gutcast.files.layout import header_key
from gutcast.files.tables import Table


def is_shared(table: Table) -> bool:
    """A .shared file starts with `label`, `Group` and `numOtus`, or `numASVs` and the like."""
    keys = [header_key(name) for name in table.frame.columns[:3]]
    return len(keys) == 3 and keys[:2] == ["label", "group"] and keys[2].startswith("num")


def shared_as_grid(table: Table) -> Table:
    """Only the samples' names and counts."""
    frame = table.frame
    if len(labels := frame.iloc[:, 0].unique()) > 1:
        raise InputError(
            f"{table.path}: this mothur table holds the OTUs of several cut-offs, with the labels "
            f"{some_of(labels)}. Keep the rows of one label."
        )
    return replace(table, frame=frame.iloc[:, [1, *range(3, frame.shape[1])]])


def is_sparse_count_table(raw: bytes) -> bool:
    return b"#Compressed Format" in raw[:100].replace(b"\0", b"")


def read_sparse_count_table(text: str, source: str) -> Abundances:
    """A row has a sequence, its total, and pairs such as `3,17`: 17 reads in the third sample."""
    lines = [(n, line.split()) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    comments = [cells for _, cells in lines if cells[0].startswith("#")]
    records = [(n, cells) for n, cells in lines if not cells[0].startswith("#")][1:]
    pairs = [cell.removeprefix("#").partition(",") for cell in comments[-1]]
    position_of = {number: position for position, (number, _, _) in enumerate(pairs)}
    samples, features, counts = [], [], []
    for feature, (line, (_, *cells)) in enumerate(records):
        entries = [cell.partition(",")[::2] for cell in cells[1:]]
        is_valid = all(s in position_of and re.fullmatch("[0-9]+", n) for s, n in entries)
        if not is_valid or cells[:1] != [str(sum(int(n) for _, n in entries))]:
            raise InputError(
                f"{source}, row {line}: in mothur's count table a total is followed by pairs of "
                "sample and count that add up to it. Copy the file again as mothur wrote it."
            )
        samples += [position_of[sample] for sample, _ in entries]
        counts += [float(count) for _, count in entries]
        features += [feature] * len(entries)
    values = csr_array((counts, (samples, features)), (len(pairs), len(records)))
    values.eliminate_zeros()
    names = [name for _, _, name in pairs]
    return Abundances(source, names, [cells[0] for _, cells in records], values, is_oriented=True)
