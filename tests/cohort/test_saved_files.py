"""However a table was saved, the cohort is that of the clean file."""

import pandas as pd
import pytest

import cohorts
from gutcast.cohort.build import build_cohort
from gutcast.errors import InputError
from savers import SAVERS, delimited

AWKWARD_IDS = {
    "sim0001": "007",
    "sim0002": "0.70",
    "sim0003": "1.10",
    "sim0004": "NA",
    "sim0005": "Jörg",
}


def as_rows(frame):
    frame = frame.assign(host_id=frame["host_id"].replace(AWKWARD_IDS))
    return [list(frame), *frame.astype(object).fillna("").map(str).to_numpy().tolist()]


@pytest.fixture(scope="module")
def rows():
    samples, courses = cohorts.tables(25)
    courses.loc[1, "type"] = None
    courses["start_age_days"] += 0.25
    return {"samples": as_rows(samples), "courses": as_rows(courses)}


def build(folder, rows, **saved):
    for name in rows:
        (folder / name).write_bytes(saved.get(name, delimited(rows[name]).encode()))
    return build_cohort(folder / "samples", folder / "courses", cohorts.config())


@pytest.fixture(scope="module")
def clean(tmp_path_factory, rows):
    return build(tmp_path_factory.mktemp("clean"), rows)


def test_ids_stay_as_typed(clean, rows):
    assert set(AWKWARD_IDS.values()) <= set(clean.samples["host_id"])
    assert len(clean.samples) == len(rows["samples"]) - 1


@pytest.mark.parametrize("table", ["samples", "courses"])
@pytest.mark.parametrize("way", SAVERS)
def test_same_cohort_as_from_the_clean_file(tmp_path, rows, clean, table, way):
    cohort = build(tmp_path, rows, **{table: SAVERS[way](rows[table])})
    pd.testing.assert_frame_equal(cohort.samples, clean.samples)
    for name in ("type", "reason"):  # a rare category may be known by its shouted spelling alone
        cohort.courses[name] = cohort.courses[name].str.capitalize()
    pd.testing.assert_frame_equal(cohort.courses, clean.courses)
    assert cohort.dropped.empty


def test_qiime_controls_and_commented_samples_are_listed(tmp_path, rows, clean):
    extra = b"blank1\n#" + delimited([["gone", *rows["samples"][1][1:]]]).encode()
    cohort = build(tmp_path, rows, samples=SAVERS["qiime"](rows["samples"]) + extra)
    pd.testing.assert_frame_equal(cohort.samples, clean.samples)
    assert cohort.dropped.set_index("sample_id")["reason"].to_dict() == {
        "gone": "commented out with #",
        "blank1": "no host id, as for a control",
    }


@pytest.mark.parametrize("spelling", ["7", "7.0", "1.1", "SIM0010", "J?rg"])
def test_a_rewritten_host_id_is_never_left_unmatched(tmp_path, rows, spelling):
    courses = [*rows["courses"], [spelling, "100", "7", "Other", "Other"]]
    with pytest.raises(InputError, match="spell ids differently") as error:
        build(tmp_path, rows, courses=delimited(courses).encode())
    assert repr(spelling) in str(error.value)
