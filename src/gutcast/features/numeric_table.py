"""A table whose columns of numbers are numbers already, and need not pass through text."""

import csv
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gutcast.features.headers import heads_features, heads_samples
from gutcast.files.cells import looks_numeric
from gutcast.files.layout import clean_cell, header_key
from gutcast.files.tables import Table

LARGE_BYTES = 2_000_000
_TOOL_MARKS = (b"# Constructed from biom file", b"#mpa_v")
_OTHER_CORNERS = ("", "id", "index", "name", "label")
_MOST_TEXT_COLUMNS = 100


class NumericTable(Table):
    @classmethod
    def of_frame(cls, frame: pd.DataFrame, name: str) -> "NumericTable":
        """The ids are the frame's index, unless that only numbers the rows."""
        index = frame.index
        starts_with_text = frame.shape[1] > 0 and frame.dtypes.iloc[0].kind not in "iuf"
        only_numbers = index.name is None and index.dtype.kind in "iu"
        if not (only_numbers and (starts_with_text or isinstance(index, pd.RangeIndex))):
            frame = frame.rename_axis(index.name or "").reset_index(allow_duplicates=True)
        frame = frame.rename(columns=str).set_axis(pd.RangeIndex(1, len(frame) + 1))
        for position, dtype in enumerate(frame.dtypes):
            if position == 0 or dtype.kind not in "iuf":
                text = Table.from_frame(frame.iloc[:, [position]], name).frame
                frame.isetitem(position, text.iloc[:, 0])
        return cls(name, frame, decimal_mark=".")

    @classmethod
    def of_large_text(
        cls, raw: bytes, name: str, decimal_mark: str | None = None
    ) -> "NumericTable | None":
        """Parse a large, regular file as programs write it, with no text object for each cell.

        None for a small file, or if anything needs the care that `read_table` takes.
        """
        if len(raw) < LARGE_BYTES or decimal_mark == ",":
            return None
        try:
            frame = _regular_frame(raw)
        except (ValueError, csv.Error):
            return None
        return None if frame is None else cls(name, frame, decimal_mark)

    def matrix(self, positions: Sequence[int]) -> NDArray[np.float64]:
        chosen = self.frame.iloc[:, list(positions)]
        is_text = np.array([dtype.kind not in "iuf" for dtype in chosen.dtypes], dtype=bool)
        values = np.empty(chosen.shape)
        values[:, ~is_text] = chosen.loc[:, ~is_text].to_numpy(dtype=float, na_value=np.nan)
        text = Table(self.path, chosen.loc[:, is_text], self.decimal_mark)
        values[:, is_text] = text.matrix(range(is_text.sum()))
        return values


def _regular_frame(raw: bytes) -> pd.DataFrame | None:
    lines = raw.splitlines()
    start = int(raw.startswith(_TOOL_MARKS))
    delimiter = "\t" if b"\t" in lines[start] else ","
    header, first = csv.reader(map(bytes.decode, lines[start : start + 2]), delimiter=delimiter)
    header = [""] * (len(first) == len(header) + 1) + [clean_cell(cell) for cell in header]
    body = lines[start + 1 :]
    if not _is_header(header) or {n.count(delimiter.encode()) for n in body} != {len(header) - 1}:
        return None
    # Ids stay text, and may be in the second column, after row numbers or mothur's label.
    is_text = np.array([i < 2 or not looks_numeric(cell) for i, cell in enumerate(first)])

    def columns(wanted: NDArray[np.bool_], dtype: type) -> pd.DataFrame:
        positions = np.flatnonzero(wanted).tolist()
        cells: np.ndarray = np.loadtxt(
            map(bytes.decode, body),
            dtype,
            comments=None,
            delimiter=delimiter,
            usecols=positions,
            quotechar='"',
            ndmin=2,
        )
        return pd.DataFrame(cells, columns=positions, copy=False)

    if is_text.all() or is_text.sum() > _MOST_TEXT_COLUMNS:
        return None
    text, numbers = columns(is_text, object).map(clean_cell).astype(str), columns(~is_text, float)
    ids = text[0]
    if (
        len(text) != len(body)
        or (ids.str.startswith("#") | (ids == "")).any()
        or any("," in cell and looks_numeric(cell) for cell in text.to_numpy().ravel())
    ):
        return None
    frame = pd.concat([text, numbers], axis=1).sort_index(axis=1).set_axis(header, axis=1)
    return frame.set_axis(frame.index + start + 2)


def _is_header(cells: list[str]) -> bool:
    if len(cells) < 2 or not all(cells[1:]):
        return False
    corner = cells[0]
    return header_key(corner) in _OTHER_CORNERS or heads_features(corner) or heads_samples(corner)
