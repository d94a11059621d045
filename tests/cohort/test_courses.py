"""Courses as clinics record them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gutcast
from gutcast.cohort.courses import as_courses, join_courses
from gutcast.units import DAYS_PER_MONTH
from small_study import Study, dates

COLUMNS = ["start_age_days", "duration_days", "type"]


def courses_of(rows, **cohort):
    study = Study(courses=pd.DataFrame(rows, columns=COLUMNS).assign(host_id="k1"))
    study.set(**cohort)
    return study.build().courses[COLUMNS].to_numpy().tolist()


@pytest.mark.parametrize(
    ("rows", "joined"),
    [
        ([(40 + day, None, "A") for day in range(5)], [[40, 5, "A"]]),
        ([(40, 10, "B"), (42, 3, "A")], [[40, 10, "A, B"]]),
        ([(40, 20, "A"), (41, 2, "B"), (55, 10, "C")], [[40, 25, "A, B, C"]]),
        ([(40, 7, "A"), (47, 3, "A, B")], [[40, 10, "A, B"]]),
        ([(40, 7, "A"), (48, 3, "B")], [[40, 7, "A"], [48, 3, "B"]]),
    ],
    ids=["a row a day", "an added drug", "a chain", "adjoining", "a day between"],
)
def test_rows_that_overlap_or_adjoin_are_one_course(rows, joined):
    assert courses_of(rows) == joined


def test_the_gap_is_a_setting_and_rounded_starts_are_left_apart():
    rows = [(40, 7, "A"), (49, 3, "B")]
    assert courses_of(rows, join_courses_within_days=2) == [[40, 12, "A, B"]]
    assert len(courses_of([(40, 20, "A"), rows[1]], round_ages_to_months=0.5)) == 2
    by_month = [(2 * DAYS_PER_MONTH, 21, "A"), (2.5 * DAYS_PER_MONTH, 3, "B")]
    assert len(courses_of(by_month)) == 2
    assert len(courses_of(by_month, join_courses_within_days=0)) == 1


@pytest.mark.parametrize("seed", range(10))
def test_joined_courses_are_the_runs_of_treated_days(seed):
    rng = np.random.default_rng(seed)
    rows = as_courses(
        host_id=rng.choice(["a", "b"], 14),
        start_age_days=rng.integers(1, 80, 14),
        duration_days=rng.integers(1, 9, 14),
    )
    for host, joined in join_courses(rows, 0)[0].groupby("host_id"):
        treated = np.zeros(100, int)
        for row in rows[rows["host_id"] == host].itertuples():
            treated[int(row.start_age_days) : int(row.start_age_days + row.duration_days)] = 1
        starts, ends = (np.flatnonzero(np.diff(treated) == step) + 1 for step in (1, -1))
        expected = np.column_stack([starts, ends - starts])
        np.testing.assert_array_equal(joined.sort_values(COLUMNS[0])[COLUMNS[:2]], expected)


def test_an_end_date_is_the_last_day_of_the_course():
    study = Study()
    study.use_dates()
    start = study.courses.pop("start_age_days")
    study.courses = study.courses.assign(
        start_date=dates(start), end_date=dates(start + 2), duration_days=[None, 5]
    )
    assert study.build().courses[COLUMNS[:2]].to_numpy().tolist() == [[50, 3], [120, 5]]


def test_a_time_of_day_keeps_its_fraction():
    study = Study()
    study.use_dates()
    study.samples.loc[:1, "collection_date"] = ["2022-02-06 06:00", "2022-02-06 6:00 PM"]
    assert list(study.build().samples["age_days"][:2]) == [20.25, 20.75]


@pytest.fixture
def redcap():
    """An enrolment row for each host, a row for each visit, and one for each course."""
    study = Study()
    study.use_dates()
    visits = study.samples.drop(columns="birth_date").assign(redcap_event_name="visit_arm_1")
    enrolled = study.samples[["host_id", "birth_date"]].drop_duplicates()
    enrolled["site"] = ["Oulu"] * 11 + ["Turku"]
    courses = study.courses.assign(start_date=dates(study.courses.pop("start_age_days")))
    study.samples = study.courses = pd.concat([enrolled, visits, courses])
    study.config["covariates"] = ["site"]
    return study


def test_a_redcap_export_is_both_tables(redcap):
    cohort, plain = redcap.build(), Study().build()
    pd.testing.assert_frame_equal(cohort.samples.drop(columns="site"), plain.samples)
    pd.testing.assert_frame_equal(cohort.courses, plain.courses)
    assert cohort.samples["site"].value_counts().to_dict() == {"Oulu": 44, "Turku": 4}
    assert cohort.dropped["reason"].tolist() == ["a row without a sample"] * 14


def test_a_value_on_the_enrolment_row_excludes_the_host(redcap):
    rules = [{"column": "site", "values": ["Turku"]}, {"column": "sample_id", "missing": True}]
    redcap.set(exclude=rules)
    assert set(Study().samples["host_id"]) - set(redcap.build().samples["host_id"]) == {"k12"}


def test_a_flag_on_a_visit_without_a_sample_still_starts_a_course():
    study = Study(courses=None)
    study.samples["exposed"] = "no"
    study.samples.loc[48] = ["", "k3", 100, None, "yes"]
    assert study.build().courses[["host_id", "start_age_days"]].to_numpy().tolist() == [["k3", 100]]


def test_a_model_stored_before_rows_were_joined_keeps_them_apart():
    stored = Path(__file__).parents[1] / "stored_models"
    model = gutcast.load(stored / "format1_gaussian_process/model")
    overlapping = pd.DataFrame(
        {"host_id": "sim0001", "start_age_days": [150, 152], "duration_days": 7}
    )

    def scores(**cohort):
        return model.score(stored / "samples.tsv", overlapping, cohort=cohort)

    assert scores().equals(scores(join_courses_within_days=None))
    assert not scores().equals(scores(join_courses_within_days=0))


def test_a_model_of_visits_and_phases_scores_ages_and_flags():
    new = Study().samples
    phases = np.where(new["sample_id"] == "k1-2", "drug", "off")
    trial = new.assign(visit=new["age_days"] // 70, exposed=phases).drop(columns="age_days")
    options = {"days_between_visits": 70, "exposed_values": ["drug"]}
    model = gutcast.fit(trial, cohort=options, model={"preset": "no_history"})
    assert model.score(new[:4])["cutoff"].max() == 0
    flagged = new[:4].assign(age_days=[0, 70, 140, 210], exposed=["no", "no", "yes", "no"])
    pd.testing.assert_frame_equal(model.score(flagged), model.score(trial[:4]))
