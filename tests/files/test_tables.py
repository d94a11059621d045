import datetime as dt

import numpy as np
import openpyxl
import pytest

from gutcast.errors import InputError
from gutcast.files.tables import read_table


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, expect=["id", "x"], **options)

    return read


def column(*cells):
    return "id;x\n" + "".join(f"s{i};{cell}\n" for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.5", "2", "-3e2", "−4"], [1.5, 2, -300, -4]),
        (["1,5", "2,125"], [1.5, 2.125]),
        (["1.234", "5"], [1.234, 5]),
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["12 345", "1,234,567"], [12345, 1234567]),
        (["NA", "", "Missing: not collected", "1"], [np.nan, np.nan, np.nan, 1]),
    ],
)
def test_numbers(read, cells, numbers):
    np.testing.assert_array_equal(read(column(*cells)).numbers("x"), numbers)


@pytest.mark.parametrize("cells", [["1,234", "5"], ["1,234", "2.5"], ["1.234", "2,5"]])
def test_an_ambiguous_mark_is_refused_until_it_is_stated(read, cells):
    with pytest.raises(InputError, match=r"column 'x', row 2 .*decimal_mark"):
        read(column(*cells)).numbers("x")
    assert read(column(cells[0]), decimal_mark=cells[0][1]).numbers("x").iloc[0] == 1.234


@pytest.mark.parametrize("cell", ["inf", "1e999", "<0.1", "5 kg", "1_000", "#DIV/0!"])
def test_what_is_no_number_is_named(read, cell):
    with pytest.raises(InputError, match=r"row 3 .*not a number"):
        read(column("1", cell)).numbers("x")


def test_ambiguous_day_and_month_are_refused_until_stated(read):
    table = read(column("01/02/2024", "03/04/2024"))
    with pytest.raises(InputError, match="day and month are ambiguous"):
        table.dates("x")
    assert table.dates("x", "%d/%m/%Y").iloc[0] == dt.date(2024, 2, 1).toordinal()


def test_a_column_may_not_mix_both_orders(read):
    with pytest.raises(InputError, match="not a date in the column's format"):
        read(column("13/02/2024", "02/13/2024")).dates("x")


def test_a_code_page_is_named_or_warned_of(read, caplog):
    content = column("Пётр").encode("cp1251")
    assert read(content, encoding="cp1251").column("x").iloc[0] == "Пётр"
    assert not caplog.text
    assert read(column("Jörg").encode("cp1252")).column("x").iloc[0] == "Jörg"
    assert "read as Windows-1252" in caplog.text
    for unclear in (content, column("Jörg").encode() + b"s1;\xe4"):
        with pytest.raises(InputError, match=r"line \d: .*cohort\.encoding"):
            read(unclear)


def test_none_is_a_category_and_not_missing(read):
    assert list(read(column("none", "None", "none")).categories("x")) == ["none"] * 3


def test_workbook_cells_read_as_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "x"])
    for value, number_format in ((7, "000"), (1.1, "0.00"), (18.0, "General"), (1.2345, "0.0")):
        book.active.append([value, dt.datetime(2024, 2, 1)])
        book.active.cell(book.active.max_row, 1).number_format = number_format
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx")
    assert list(table.column("id")) == ["007", "1.10", "18", "1.2345"]
    assert set(table.dates("x")) == {dt.date(2024, 2, 1).toordinal()}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"id,x\na,1,5\n", "row 2: 3 cells, but the header has 2"),
        (b'id,x\n"a,1\nb,2\n', "row 2: a quotation mark"),
        (b"id,x,X \na,1,2\nb,1,2".replace(b"x,", b"X,"), "two columns are named"),
        (b"id,xx\na,1\n", "Did you mean 'xx'"),
        (b"PK\x03\x04 cut short", "not a readable Excel workbook"),
        (b"\x1f\x8b\x08\x00\x00\x00\x00\x00gzip" * 3, "cannot be unpacked"),
    ],
)
def test_a_broken_file_is_explained(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content).column("x")


def test_random_damage_never_raises_anything_else(read):
    rng, sound = np.random.default_rng(0), column("1.5", '"2"', "3").encode()
    refused = 0
    for _ in range(300):
        damaged = bytearray(sound)
        for position in rng.integers(len(sound), size=2):
            damaged[position] = rng.choice(list(b'\0\n\r\t";,#\xff a1'))
        try:
            read(bytes(damaged)).numbers("x")
        except InputError:
            refused += 1
    assert 0 < refused < 300


def test_a_last_row_with_only_a_two_word_id_is_no_footnote(read):
    table = read("id;x\ns1;1\nBlank 1\n* Measured twice.\n")
    assert list(table.column("id")) == ["s1", "Blank 1"]
