"""No record is lost, and no cell changes its meaning."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from gutcast.errors import InputError
from gutcast.files.tables import Table, read_table
from savers import SAVERS


@pytest.fixture
def read(tmp_path):
    def read(content, expect=("host", "start")):
        (tmp_path / "t").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "t", expect=expect)

    return read


def column(*cells):
    return Table.from_frame(pd.DataFrame({"x": cells}), "t")


@pytest.mark.parametrize("way", ["csv", "xlsx", "utf-16", "title and footnotes"])
@pytest.mark.parametrize("start", ["2023-05-02", "2 May 2023", "61", ""])
def test_a_last_record_may_start_with_prose(read, way, start):
    rows = [
        ["reason", "host", "start"],
        *[["cough", "a", "5"]] * 4,
        ["fever of unknown origin", "b", start],
    ]
    assert read(SAVERS[way](rows)).column("host").iloc[-1] == "b"


@pytest.mark.parametrize("delimiter", ["\t", ","])
def test_a_last_id_may_start_like_a_footnote(read, delimiter):
    table = read("id,file\na,a.fastq\n*b,b.fastq\n".replace(",", delimiter), ("id", "file"))
    assert list(table.column("id")) == ["a", "*b"]


def test_every_skipped_line_is_noted(read):
    table = read(
        "Courses\nhost,start\na,1\n# asked twice\nhost,start\nb,2\nSource: Oulu, Turku, 2020\n"
    )
    assert list(table.column("host")) == ["a", "b"]
    for line in ("1 (above the header", "4 (comment", "5 (repeated header", "7 (footnote"):
        assert f"row {line}" in table.notes[0]


def test_ditto_marks_do_not_swallow_rows(read):
    with pytest.raises(InputError, match="row 3: a quotation mark"):
        read('host,drug,start\na,x,1\nb,",2\nc,",3\n')


@pytest.mark.parametrize("delimiter", ["\t", ","])
@pytest.mark.parametrize("mark", ["|", ";"])
def test_a_lineage_is_not_split(read, delimiter, mark):
    rows = [["clade", "s1"], *([mark.join(f"r{r}__{i}" for r in range(6)), "2"] for i in range(4))]
    assert read("\n".join(map(delimiter.join, rows)), ()).frame.shape == (4, 2)


@pytest.mark.parametrize(
    "text",
    [
        '"s 1" "s2"\n"A;a" 1 2\n"B \\"b\\"" 3 4\n',
        "s1 s2\nA 1 2\nB 3 4\n",
        "s1\ts2\nA\t1\t2\nB\t3\t4\n",
    ],
)
def test_rs_row_names_are_an_unnamed_first_column(read, text):
    table = read(text, ())
    assert table.frame.columns[0] == ""
    assert list(table.numbers("s2")) == [2, 4]


def test_a_delimiter_at_the_end_of_each_row_shifts_nothing(read):
    assert list(read("host,start\na,1,\nb,2,\n").column("host")) == ["a", "b"]


def test_a_cell_merged_over_rows_belongs_to_each(read):
    rows = [["host", "start"], ["a", 1], [None, 2], [None, 3], ["b", 4]]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("Data", cell_overwrite_ok=True)
    for i, row in enumerate(rows):
        new.active.append(row)
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    new.active.merge_cells("A2:A4")
    sheet.write_merge(1, 3, 0, 0, "a")
    for book in (new, old):
        book.save(saved := io.BytesIO())
        assert list(read(saved.getvalue()).column("host")) == ["a", "a", "a", "b"]


def test_a_dash_is_a_level_only_beside_a_plus():
    assert list(column("+", "-", "").categories("x").fillna("missing")) == ["+", "-", "missing"]
    assert list(column("+", "-").flags("x")) == [True, False]
    table = column("yes", "-")
    assert table.categories("x").isna().tolist() == [False, True]
    assert "leaves only 'yes'" in table.notes[0]


@pytest.mark.parametrize(
    ("cells", "is_numeric"),
    [
        ([*range(8), *["unknown"] * 20], True),
        ([f"{i}.5 kg" for i in range(8)], True),
        ([0, 1, 2, "many", "many"], False),
        ([f"site {i}" for i in range(20)], False),
    ],
)
def test_measurements_never_become_categories(cells, is_numeric):
    assert column(*cells).is_mostly_numeric("x") == is_numeric


def test_dates_that_a_spreadsheet_half_converted_are_put_right():
    true = [dt.date(2023, 1, 3) + dt.timedelta(11 * i) for i in range(20)]
    typed = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in true]
    table = column(*typed)
    assert list(table.dates("x")) == [day.toordinal() for day in true]
    assert "swapped day and month" in table.notes[0]
    with pytest.raises(InputError, match="may have swapped"):
        column(*typed[:3]).dates("x")


def test_dates_in_two_styles_are_not_swapped_if_no_spreadsheet_did_it():
    table = column("2023-03-01", "04/02/2023", *["14/02/2023"] * 30)
    assert table.dates("x").iloc[0] == dt.date(2023, 3, 1).toordinal()


@pytest.mark.parametrize("cells", [["1.5", "2e-3"], ["1,5", "NA"], ["1", ""], ["−1", "12 345"]])
def test_a_matrix_is_its_columns_numbers(read, cells):
    table = read("host\tx\ty\n" + "".join(f"h\t{cell}\t7\n" for cell in cells))
    np.testing.assert_array_equal(table.matrix([1, 2]).T, [table.numbers("x"), [7, 7]])


@pytest.mark.parametrize("cell", ["inf", "1_0", "x"])
def test_a_matrix_names_what_is_no_number(read, cell):
    with pytest.raises(InputError, match="column 'x', row 2"):
        read(f"host\tx\nh\t{cell}\n").matrix([1])
