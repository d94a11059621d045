"""The ways in which people and their programs save one table."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile

import openpyxl
import xlwt


def delimited(rows, delimiter="\t", end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue()


def _is_number(column, cell):
    return not column.endswith("_id") and cell.replace(".", "", 1).isdigit()


def _with_numbers(rows, convert):
    header, *body = rows
    return [header] + [
        [convert(c) if _is_number(h, c) else c for h, c in zip(header, row, strict=True)]
        for row in body
    ]


def _decimal_commas(rows):
    return _with_numbers(rows, lambda cell: cell.replace(".", ","))


def _framed(rows, padded=True):
    def line(text):
        return [text] + [""] * (len(rows[0]) - 1) * padded

    title = [line("Table S1. Infants, by visit"), line("")]
    notes = [line(""), line("* Ages are in days, as reported"), line("Source: the clinic")]
    return [*title, *rows[:4], line(""), *rows[4:], *notes]


def _xlsx(rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(file)
    return file.getvalue()


def _sloppy(rows):
    """Stray spaces everywhere, shouted headers, and now and then a shouted category."""
    header, *body = rows
    shouted = [
        [
            c.upper() if i % 9 == 4 and not h.endswith("_id") else c
            for h, c in zip(header, row, strict=True)
        ]
        for i, row in enumerate(body)
    ]
    headers = [name.upper().replace("_", " ") for name in header]
    return [[f" {cell}\u00a0 " for cell in row] for row in [headers, *shouted]]


def _qiime(rows):
    header, *body = rows
    header = ["#SampleID" if name == "sample_id" else name for name in header]
    types = ["#q2:types"] + ["categorical"] * (len(header) - 1)
    return '# exported for "QIIME, by hand\n' + delimited(
        [header, types, *body[:3], ["# a comment"], *body[3:]]
    )


def _write_table(rows, sep=" ", quote=True, row_names=True, dec="."):
    """As R's write.table: text in quotes, NA bare, and no header cell above the row names."""
    header, *body = rows

    def text(cell):
        return '"{}"'.format(cell.replace('"', r"\"")) if quote else cell

    def value(column, cell):
        return cell.replace(".", dec) if _is_number(column, cell) else text(cell) if cell else "NA"

    lines = [list(map(text, header))]
    for number, row in enumerate(body, start=1):
        lines.append([text(str(number))] * row_names + list(map(value, header, row)))
    return "".join(sep.join(line) + "\n" for line in lines).encode()


def _zip(rows):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("table.tsv", delimited(rows))
    return file.getvalue()


def _missing_as(spelling):
    return lambda rows: delimited([[cell or spelling for cell in row] for row in rows]).encode()


SAVERS = {
    "csv": lambda rows: delimited(rows, ",").encode(),
    "all quoted": lambda rows: delimited(rows, ",", quoting=csv.QUOTE_ALL).encode(),
    "semicolons and decimal commas": lambda rows: delimited(_decimal_commas(rows), ";").encode(),
    "quoted decimal commas": lambda rows: delimited(_decimal_commas(rows), ",").encode(),
    "separator line": lambda rows: ("sep=;\n" + delimited(rows, ";")).encode(),
    "byte-order mark": lambda rows: delimited(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: delimited(rows, end="\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: delimited(rows).encode("utf-16-be"),
    "windows code page": lambda rows: delimited(rows, ",", "\r\n").encode("cp1252"),
    "cr": lambda rows: delimited(rows, end="\r").encode(),
    "title and footnotes": lambda rows: delimited(_framed(rows), ",").encode(),
    "typed title and footnotes": lambda rows: (
        delimited(_framed(rows, False), ",").replace('"', "").encode()
    ),
    "empty trailing columns": lambda rows: delimited([[*row, "", ""] for row in rows]).encode(),
    "spaces and case": lambda rows: delimited(_sloppy(rows)).encode(),
    "qiime": lambda rows: _qiime(rows).encode(),
    "xlsx": lambda rows: _xlsx(_framed(_with_numbers(rows, float))),
    "gzip": lambda rows: gzip.compress(delimited(rows).encode()),
    "bzip2": lambda rows: bz2.compress(delimited(rows, ",").encode()),
    "xz": lambda rows: lzma.compress(delimited(rows).encode()),
    "zip": _zip,
    "write.table": _write_table,
    "write.table without row names": lambda rows: _write_table(rows, row_names=False),
    "write.table with decimal commas": lambda rows: _write_table(rows, dec=","),
    "write.table with tabs": lambda rows: _write_table(rows, "\t"),
    "write.table with tabs, unquoted": lambda rows: _write_table(rows, "\t", quote=False),
    "write.table with commas, unquoted": lambda rows: _write_table(rows, ",", quote=False),
    "xls": lambda rows: _xls(_with_numbers(rows, float)),
    **{
        f"missing as {s}": _missing_as(s)
        for s in ("NA", "n/a", "not applicable", "missing: not provided")
    },
}
