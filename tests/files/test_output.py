import numpy as np
import pandas as pd
import pytest

from gutcast.files.atomic import atomic
from gutcast.files.output import read_output, write_table
from gutcast.files.tables import read_table

TEXTS = ["=1+1", "+SUM(A1)", "-cmd", "@x", "'=already", "007", "1.10", "NA", "-1", 'tab\t"quote"']


def test_text_and_numbers_come_back_exactly(tmp_path):
    numbers = np.random.default_rng(0).normal(size=len(TEXTS)) * 1e-5
    frame = pd.DataFrame({"sample_id": TEXTS, "=x": [np.nan, *numbers[1:]], "flag": True, "n": 3})
    write_table(frame, tmp_path / "t.tsv")
    pd.testing.assert_frame_equal(read_output(tmp_path / "t.tsv"), frame, check_exact=True)
    assert list(read_table(tmp_path / "t.tsv").column("sample_id")) == TEXTS


def test_no_cell_starts_a_formula(tmp_path):
    write_table(pd.DataFrame({"=name": TEXTS[:4]}), tmp_path / "t.tsv")
    assert {line[0] for line in (tmp_path / "t.tsv").read_text().splitlines()} == {"'"}


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(OSError, match="out'") as error, atomic(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert error.value.filename == str(path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out", "old")]


def test_a_folder_is_replaced_whole(tmp_path):
    for name in ("first", "second"):
        with atomic(tmp_path / "folder") as draft:
            draft.mkdir()
            (draft / name).touch()
    assert [p.name for p in tmp_path.rglob("*")] == ["folder", "second"]
