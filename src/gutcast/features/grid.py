"""Find the ids and the numbers in a table, among lineages, sequences, totals and metadata."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from gutcast.errors import InputError, some_of
from gutcast.features import headers, mothur
from gutcast.features.abundances import Abundances
from gutcast.features.lineages import is_binomial, is_lineage
from gutcast.features.long_table import read_long
from gutcast.features.taxonomy import lineages_beside
from gutcast.files import cells
from gutcast.files.layout import header_key
from gutcast.files.tables import Table

Matrix = NDArray[np.float64]

# These help to find the header below a title or comments.
ID_HEADERS = (
    *("#OTU ID", "feature_id", "ASV ID", "sample_id", "ID", "clade_name", "taxonomy_id"),
    *("Representative_Sequence", "numOtus", "taxonomy", "taxon"),
)
_ROWS_TO_JUDGE_BY = 30
_TOOL_MARK = re.compile("# Constructed from biom file|#mpa_v")
# As R and pandas head a column that had no name.
_INDEX_HEADERS = ("", "X", "index", "Unnamed: 0", "...1")
_ONE_SAMPLE_HEADERS = {
    "newestreads": "Bracken's `combine_bracken_outputs.py`",
    "relativeabundance": "MetaPhlAn's `merge_metaphlan_tables.py`",
}


def read_grid(table: Table, sample_ids: Collection[str]) -> Abundances:
    """The table's numbers, with its columns as samples unless it is known to be the other way."""
    if mothur.is_shared(table):
        grid = read_grid(mothur.shared_as_grid(table), sample_ids)
        return replace(grid.transposed(), is_oriented=True)
    _refuse_one_profile(table)
    if long_table := read_long(table):
        return long_table.noting(*_skipped_lines(table))
    table, notes = _without_rows_of_text(table)
    notes = [*_skipped_lines(table), *notes]
    is_text = _columns_of_text(table)
    id_position = _id_position(table, is_text)
    names = list(table.frame.columns)
    positions = _abundance_columns(names, is_text, id_position, sample_ids)
    lineages, lineage_positions = lineages_beside(table, set(range(len(names))) - set(positions))
    ids = table.frame.iloc[:, id_position].astype(str)
    if lineages is not None and id_position in lineage_positions:
        ids = lineages if len(lineage_positions) > 1 else ids
    used = {id_position, *positions, *lineage_positions}
    unused = [name for i, name in enumerate(names) if i not in used and name]
    is_bracken = any(header_key(name) in ("taxonomylvl", "taxlevel") for name in names)
    if unused := [name for name in unused if not (is_bracken and name.endswith("_frac"))]:
        notes.append(_left_out("columns", unused))
    is_summary = np.array([_is_no_record(name, sample_ids) for name in ids], dtype=bool)
    if is_summary.any():
        notes.append(_left_out("rows", ids[is_summary]))
        table, ids = table.keep(ids.index[~is_summary]), ids[~is_summary]
    values, gap_notes = without_gaps(table, positions, table.matrix(positions))
    columns = pd.Series([names[i] for i in positions], dtype=str)
    rows_kept = _real_lines(values, ids, sample_ids, "rows", notes)
    columns_kept = _real_lines(values.T, columns, sample_ids, "columns", notes)
    ids, columns = ids[rows_kept], columns[columns_kept]
    if (ids == "").any() or (columns == "").any():
        raise InputError(f"{table.path}: a row or column has counts but no id. Name or remove it.")
    if is_bracken:
        columns = columns.str.removesuffix("_num")
    return Abundances(
        table.path,
        list(columns),
        list(ids),
        csr_array(csr_array(values)[rows_kept][:, columns_kept].T),
        is_oriented=lineages is not None,
        lineages=None if lineages is None else list(lineages[ids.index]),
        notes=(*notes, *gap_notes),
        corner=names[id_position],
    )


def without_gaps(
    table: Table, positions: Sequence[int], values: Matrix
) -> tuple[Matrix, tuple[str, ...]]:
    """Put 0 in empty cells where it is plain that they mean it, and refuse the others."""
    is_gap = np.isnan(values)
    if not is_gap.any():
        return values, ()
    unclear = is_gap & ~is_gap.all(axis=0) & ~is_gap.all(axis=1, keepdims=True)
    if unclear.any() and (values == 0).any():
        column = int(np.argmax(unclear.any(axis=0)))
        texts = table.frame.iloc[unclear[:, column], positions[column]]
        raise InputError(table.problem(str(texts.name), texts, "no count. Write 0 for none"))
    notes = []
    if unclear.any():
        notes.append(f"No value is 0, so its {unclear.sum():,} empty cells were read as absence.")
    if empty := is_gap.all(axis=1).sum():
        notes.append(f"Rows without any value, which count as empty: {empty}.")
    return np.where(is_gap, 0, values), tuple(notes)


def _skipped_lines(table: Table) -> list[str]:
    lines = [
        f"row {n} ({kind})" for n, kind in table.skipped.items() if not _TOOL_MARK.search(kind)
    ]
    lines += [f"#{name} (commented out)" for name in table.commented_out]
    return [f"Skipped {some_of(lines, 20)}."] if lines else []


def _left_out(kind: str, names: Collection[str]) -> str:
    return f"These {kind} hold no abundances and were left out: {some_of(map(repr, names), 8)}."


def _refuse_one_profile(table: Table) -> None:
    keys = [header_key(name) for name in table.frame.columns]
    for key, script in _ONE_SAMPLE_HEADERS.items():
        if key in keys and keys[0] in ("name", "cladename"):
            raise InputError(
                f"{table.path} is the profile of one sample. Merge those of all samples into one "
                f"table with {script}."
            )


def _is_word(cell: object) -> bool:
    """Neither a number nor the lack of one."""
    return isinstance(cell, str) and not cells.looks_numeric(cell.removesuffix("%"))


def _words_and_numbers(block: pd.DataFrame) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    codes, distinct = pd.factorize(block.to_numpy(dtype=object).ravel(), use_na_sentinel=False)
    is_present = ~cells.is_missing(pd.Series(map(str, distinct), dtype=str)).to_numpy()
    is_word = np.array([_is_word(cell) for cell in distinct], dtype=bool)
    words, numbers = is_present & is_word, is_present & ~is_word
    return words[codes].reshape(block.shape), numbers[codes].reshape(block.shape)


def _without_rows_of_text(table: Table) -> tuple[Table, list[str]]:
    """MetaPhlAn 2 has a second header, and other tables describe the samples in their top rows."""
    skipped = 0
    while skipped < min(_ROWS_TO_JUDGE_BY, len(table.frame) - 1):
        row = table.frame.iloc[[skipped]]
        words, numbers = _words_and_numbers(row.iloc[:, 1:])
        is_comment = str(row.iloc[0, 0]).startswith("#")
        if numbers.any() or not (is_comment or (words.sum() > 1 and words.mean() > 0.9)):
            break
        skipped += 1
    if not skipped:
        return table, []
    note = _left_out("rows", table.frame.iloc[:skipped, 0])
    return table.keep(table.frame.index[skipped:]), [note]


def _columns_of_text(table: Table) -> NDArray[np.bool_]:
    """A column with a stray word among numbers is one of numbers, and will be refused."""
    rows = np.unique(np.linspace(0, len(table.frame) - 1, _ROWS_TO_JUDGE_BY // 3).astype(int))
    words, numbers = _words_and_numbers(table.frame.iloc[rows if len(table.frame) else []])
    is_text = np.asarray(words.any(axis=0) | ~numbers.any(axis=0))
    if is_text.mean() > 0.9 and len(is_text) > 100:  # a sparse table, with nothing for 0
        is_text = np.asarray(words.any(axis=0))
    for position in np.flatnonzero(is_text):
        words, numbers = _words_and_numbers(table.frame.iloc[:, [position]])
        is_text[position] = words.sum() > 4 * numbers.sum()
    return is_text


def _id_position(table: Table, is_text: NDArray[np.bool_]) -> int:
    """The first column, unless it only numbers the rows or another one is headed as the ids."""
    frame = table.frame
    first, header = frame.iloc[:, 0].astype(str), frame.columns[0]
    if headers.heads_samples(header) or headers.heads_features(header):
        return 0
    named = [i for i, name in enumerate(frame.columns) if headers.heads_samples(name)]
    if named and is_text[named[0]] and (not is_text[0] or first.duplicated().any()):
        return named[0]
    if is_text[0]:
        return 0
    texts = [int(i) for i in np.flatnonzero(is_text)]
    if header in _INDEX_HEADERS:
        counted = [str(n) for n in range(len(frame) + 1)]
        is_numbering = list(first) in (counted[1:], counted[:-1])
        follows = (
            1 in texts or named[:1] == [1] or headers.heads_features(frame.columns[1:2].str.cat())
        )
        return 1 if is_numbering and follows else 0
    features = [i for i in texts if headers.heads_features(frame.columns[i])]
    is_id = header_key(header) == "id" or headers.describes_features(header)
    return features[0] if features and not is_id else 0


def _abundance_columns(
    names: list[str], is_text: NDArray[np.bool_], id_position: int, sample_ids: Collection[str]
) -> list[int]:
    candidates = [
        i
        for i, name in enumerate(names)
        if i != id_position
        and not (i == 0 and name in _INDEX_HEADERS)
        and (
            name in sample_ids
            or not (is_text[i] or headers.describes_features(name) or _is_no_record(name, ()))
        )
    ]
    if any(names[i].endswith("_num") and f"{names[i][:-4]}_frac" in names for i in candidates[:1]):
        return [i for i in candidates if not names[i].endswith("_frac")]
    # QIIME 2's bar plots export the sample metadata beside the lineages.
    taxa = [i for i in candidates if is_lineage(names[i])]
    if len(taxa) > len(candidates) / 2:
        return [i for i in candidates if _may_be_taxon(names[i])]
    return candidates


def _may_be_taxon(name: str) -> bool:
    is_latin = is_binomial(name) or bool(re.search("(aceae|ales)$|[;|]|^Bacteria$|^Archaea$", name))
    return is_lineage(name) or headers.is_catch_all(name) or is_latin


def _is_no_record(name: str, sample_ids: Collection[str]) -> bool:
    return name not in sample_ids and (headers.is_summary(name) or headers.describes_samples(name))


def _real_lines(
    values: Matrix, names: pd.Series, sample_ids: Collection[str], kind: str, notes: list[str]
) -> NDArray[np.bool_]:
    """Which rows of `values` to keep: not unnamed empty ones, nor a total at either end."""
    kept = np.asarray((names != "").to_numpy() | values.any(axis=1))
    rows = np.flatnonzero(kept)
    for row in rows[[-1, 0]] if len(rows) > 2 else ():
        name, line = names.iloc[row], values[row]
        if name in sample_ids or headers.is_feature_name(name) or not line.any():
            continue
        # In a tiny table one row may be the sum of the others by chance.
        is_telling = not name or (len(rows) > 3 and len(np.unique(line)) > 2)
        if is_telling and np.allclose(2 * line, values.sum(axis=0), rtol=1e-4, atol=0):
            kept[row] = False
            notes.append(f"Of the {kind}, {name!r} is the sum of the others and was left out.")
            break
    return kept
