"""Tables of many millions of rows, gzipped, which pandas would take minutes to write."""

import gzip
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from gutcast.files.atomic import atomic
from gutcast.files.output import escape_cell

DIGITS = 6
BYTES_AT_ONCE = 50_000_000


def write_long_table(parts: Iterable[pd.DataFrame], path: str | Path) -> None:
    """Each part has categories and finite numbers. Numbers keep six significant digits."""
    with (
        atomic(path) as draft,
        draft.open("wb") as file,
        gzip.GzipFile("", "wb", 1, file, mtime=0) as packed,
    ):
        for number, part in enumerate(parts):
            if number == 0:
                packed.write("\t".join(part.columns).encode() + b"\n")
            ends = [b"\t"] * (part.shape[1] - 1) + [b"\n"]
            columns = [_cells(part[name], end) for name, end in zip(part, ends, strict=True)]
            step = BYTES_AT_ONCE // sum(texts.shape[1] for texts, _ in columns) + 1
            for first in range(0, len(part), step):
                lines = np.hstack([texts[codes[first : first + step]] for texts, codes in columns])
                packed.write(lines[lines != 0].tobytes())


def _cells(column: pd.Series, end: bytes) -> tuple[np.ndarray, np.ndarray]:
    """The distinct cells as rows of bytes, padded with zeros, and which of them each row has."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, texts = column.cat.codes.to_numpy(), list(map(_quoted, column.cat.categories))
    else:
        codes, values = pd.factorize(column.to_numpy(dtype=float))
        texts = [b"%.*g" % (DIGITS, value) for value in values.tolist()]
    padded = np.array([text + end for text in texts])
    return padded.view(np.uint8).reshape(len(texts), -1), codes


def _quoted(text: str) -> bytes:
    cell = str(escape_cell(text))
    if set(cell) & set('\t\r\n"'):
        cell = '"{}"'.format(cell.replace('"', '""'))
    return cell.encode()
