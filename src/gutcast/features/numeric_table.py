"""A table whose columns of numbers are numbers already, and need not pass through text."""

import csv
import io
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gutcast.features.headers import heads_features, heads_samples
from gutcast.files.cells import looks_numeric
from gutcast.files.layout import clean_cell, header_key
from gutcast.files.tables import Table

LARGE_BYTES = 2_000_000
_TOOL_MARKS = ("# Constructed from biom file", "#mpa_v")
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
    def of_large_text(cls, raw: bytes, name: str) -> "NumericTable | None":
        """Parse a large, regular file as programs write it, with no text object for each cell.

        None for a small file, or if anything needs the care that `read_table` takes.
        """
        if len(raw) < LARGE_BYTES:
            return None
        try:
            with warnings.catch_warnings(action="error"):
                return cls._parse_regular(io.BytesIO(raw), name)
        except (ValueError, Warning, csv.Error):
            return None

    @classmethod
    def _parse_regular(cls, stream: io.BytesIO, name: str) -> "NumericTable | None":
        skipped: dict[int, str] = {}
        while (line := stream.readline().decode("utf-8-sig")).startswith(_TOOL_MARKS):
            skipped[len(skipped) + 1] = f"above the header: {line.strip()[:50]!r}"
        delimiter = "\t" if "\t" in line else ","
        start = stream.tell()
        header, first = csv.reader([line, stream.readline().decode()], delimiter=delimiter)
        header = [""] * (len(first) == len(header) + 1) + [clean_cell(cell) for cell in header]
        corner = header[0] if header else ""
        is_header = header_key(corner) in ("", "id", "index", "name", "label")
        if len(first) != len(header) or len(header) < 2 or not all(header[1:]):
            return None
        if not (is_header or heads_features(corner) or heads_samples(corner)):
            return None
        stream.seek(start)
        frame = pd.read_csv(
            stream,
            sep=delimiter,
            header=None,
            dtype={0: str} | ({1: str} if header_key(corner) == "label" or not corner else {}),
            keep_default_na=False,
            na_filter=False,
            skip_blank_lines=False,
            float_precision="round_trip",
        )
        is_text = np.array([dtype.kind not in "iuf" for dtype in frame.dtypes])
        if is_text.sum() > _MOST_TEXT_COLUMNS or frame[0].str.startswith("#").any():
            return None
        for position in np.flatnonzero(is_text):
            frame[position] = frame[position].map(str).map(clean_cell).astype(str)
            if any("," in cell and looks_numeric(cell) for cell in frame[position]):
                return None
        if (frame[0] == "").any() or (frame[0] == corner).any():
            return None
        frame.index += len(skipped) + 2
        return cls(name, frame.set_axis(header, axis=1), ".", skipped=skipped)

    def matrix(self, positions: Sequence[int]) -> NDArray[np.float64]:
        chosen = self.frame.iloc[:, list(positions)]
        is_text = np.array([dtype.kind not in "iuf" for dtype in chosen.dtypes], dtype=bool)
        values = np.empty(chosen.shape)
        values[:, ~is_text] = chosen.loc[:, ~is_text].to_numpy(dtype=float, na_value=np.nan)
        values[:, is_text] = super().matrix(np.asarray(positions)[is_text].tolist())
        return values
