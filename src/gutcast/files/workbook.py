"""Excel workbooks as rows of text, each cell as its owner sees it."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gutcast.errors import InputError
from gutcast.files.text import MAX_FILE_BYTES

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_FIXED_DIGITS = re.compile(r"(0+)(?:\.(0+))?")


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_XLSX, _XLS))


def read_sheets(raw: bytes, path: str | Path) -> dict[str, list[list[str]]]:
    try:
        return _read_xlsx(raw, path) if raw.startswith(_XLSX) else _read_xls(raw)
    except InputError:
        raise
    except Exception as error:  # the parsers raise a dozen unrelated types on a damaged file
        raise InputError(
            f"{path} is not a readable Excel workbook ({error}). Save it again as xlsx, without "
            "a password, or as CSV."
        ) from None


def _fill_down(rows: list[list[str]], merged: Iterable[tuple[int, int, int]]) -> list[list[str]]:
    """A cell merged over several rows belongs to each. Its place is (top, bottom + 1, column)."""
    for top, stop, column in merged:
        if top < len(rows) and column < len(rows[top]):
            for row in rows[top + 1 : stop]:
                if any(row):
                    row += [""] * (column + 1 - len(row))
                    row[column] = rows[top][column]
    return rows


def _read_xlsx(raw: bytes, path: str | Path) -> dict[str, list[list[str]]]:
    import openpyxl
    from openpyxl.utils import column_index_from_string

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"{path} is too large as a workbook. Save the sheet as TSV.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        sheets = {}
        sheet: Any
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong extent
            rows = [[_as_text(c.value, c.number_format) for c in row] for row in sheet.rows]
            with sheet._get_source() as source:  # the streaming reader passes over merged cells
                merged = [
                    (int(top) - 1, int(bottom), column_index_from_string(column.decode()) - 1)
                    for column, top, bottom in _MERGED.findall(source.read())
                ]
            sheets[sheet.title] = _fill_down(rows, merged)
    return sheets


def _read_xls(raw: bytes) -> dict[str, list[list[str]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _as_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _as_text(cell.value, style and style.format_str)
        return _as_text(cell.value)

    return {
        sheet.name: _fill_down(
            [[text(cell) for cell in row] for row in sheet.get_rows()],
            [place[:3] for place in sheet.merged_cells],
        )
        for sheet in book.sheets()
    }


def _as_text(value: object, number_format: str | None = None) -> str:
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        return value.date().isoformat() if value.time() == dt.time() else value.isoformat(" ")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # Formats such as 000 or 0.00 are how 007 and 1.10 survive in a numeric cell.
    if digits := _FIXED_DIGITS.fullmatch(number_format or ""):
        shown = f"{value:0{len(digits[0])}.{len(digits[2] or '')}f}"
        if float(shown) == value:
            return shown
    return str(int(value)) if float(value).is_integer() else repr(value)
