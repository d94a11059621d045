"""Finding the table in a grid of cells: its delimiter, header and rows among titles and notes."""

import csv
import io
import itertools
import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from gutcast.errors import InputError
from gutcast.files.cells import looks_numeric
from gutcast.files.output import unescape_cell

log = logging.getLogger(__name__)

Row = tuple[int, list[str]]  # the number that an editor or spreadsheet shows, and the cells

HEADER_SEARCH_ROWS = 50
QIIME_ID_HEADERS = ("sampleid", "id")
_DELIMITERS = "\t;,|"
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")


@dataclass
class Layout:
    header: list[str]
    rows: list[Row] = field(default_factory=list)
    commented_out: list[str] = field(default_factory=list)


def header_key(name: str) -> str:
    """The form in which headers are compared: `#SampleID`, `Sample ID` and `sample_id` agree."""
    return re.sub(r"[\s_\-]+", "", name.strip().removeprefix("#").casefold())


def clean_cell(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\u00a0", " ")
    text = text.strip()
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]  # how some exports stop Excel from eating leading zeros
    return unescape_cell(text)


def split_text(text: str, path: str | Path, expect: Sequence[str]) -> list[Row]:
    """Split delimited text, by the delimiter under which the header is most convincing."""
    head = text.lstrip("\n").split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]

    def merit(delimiter: str) -> tuple[int, int]:
        lines = (next(csv.reader([line[:100_000]], delimiter=delimiter), []) for line in head)
        return find_header(list(enumerate(lines)), expect)[1]

    delimiter = max(_DELIMITERS, key=merit)
    # Quotes in a comment are prose, and must not open a cell.
    text = re.sub(r"(?m)^#[ #].*$", lambda comment: comment[0].replace('"', ""), text)
    # A space after a closing quote is harmless, but the strict parser refuses it.
    text = re.sub(f'" +(?=[{re.escape(delimiter)}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f'{path}, row {line}: a quotation mark (") is unbalanced or a cell is too long '
            f"({error}). Remove the stray mark, or save the table from a spreadsheet."
        ) from None
    return rows


def find_header(rows: list[Row], expect: Sequence[str]) -> tuple[int, tuple[int, int]]:
    """Return the header's position and its merit: expected names found, then width."""
    head = [[cell for cell in map(clean_cell, cells) if cell] for _, cells in rows[:1000]]
    filled = list(itertools.islice((i for i, c in enumerate(head) if c), HEADER_SEARCH_ROWS))
    if not filled:
        return 0, (0, 0)
    wanted = {header_key(name) for name in expect}
    widths = sorted(len(head[i]) for i in filled)
    usual_width = widths[len(widths) // 2]
    hits = {i: len(wanted & set(map(header_key, head[i]))) for i in filled}
    # An unnamed index column leaves the header one cell short of the rows.
    wide = {i: len(head[i]) >= max(usual_width - 1, min(usual_width, 2)) for i in filled}
    best = max(filled, key=lambda i: (hits[i], wide[i], -i))
    return best, (hits[best], min(len(head[best]), usual_width))


def find_layout(rows: list[Row], path: str | Path, expect: Sequence[str]) -> Layout:
    start, (_, width) = find_header(rows, expect)
    if width == 0:
        raise InputError(f"{path} is empty. It needs a header row and one row a record.")
    raw_header = [clean_cell(cell) for cell in rows[start][1]]
    body = [(number, [clean_cell(cell) for cell in cells]) for number, cells in rows[start + 1 :]]
    body = [row for row in body if any(row[1]) and row[1] != raw_header]
    first_header = next(filter(None, raw_header))
    is_qiime = (first_header.startswith("#") and header_key(first_header) in QIIME_ID_HEADERS) or (
        first_header.casefold() == "sample-id" or any(c[0].startswith("#q2:") for _, c in body[:5])
    )
    while len(raw_header) > 1 and body and _is_footnote(body[-1][1], len(raw_header)):
        number, cells = body.pop()
        log.info("%s, row %d was read as a footnote: %r", path, number, next(filter(None, cells)))
    layout = Layout(raw_header)
    for number, cells in body:
        if cells[0].startswith("#"):
            is_record = sum(map(bool, cells)) > 1 and not cells[0].startswith(("#q2:", "# ", "##"))
            if is_record and is_qiime:
                layout.commented_out.append(cells[0][1:])
            if is_qiime or not is_record:
                continue
        if any(cells[len(raw_header) :]):
            raise InputError(
                f"{path}, row {number}: {len(cells)} cells, but the header has {len(raw_header)}. "
                "Name every column, and quote any cell that holds the delimiter."
            )
        layout.rows.append((number, (cells + [""] * len(raw_header))[: len(raw_header)]))
    return layout


def _is_footnote(cells: list[str], width: int) -> bool:
    """Prose in the first cell, spilling into others only where it held the delimiter."""
    first, *others = filter(None, cells)
    # Two words may be an id, such as a control's "Blank 1", whose row must not vanish.
    is_prose = len(first.split()) >= 3 or first.startswith("*") or ": " in first
    return is_prose and (len(cells) != width or not any(map(looks_numeric, others)))
