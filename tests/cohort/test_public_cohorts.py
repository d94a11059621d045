"""Public cohorts are read from their files as they come, by generic settings alone."""

import pandas as pd
import pytest

from gutcast.cohort.build import build_cohort
from gutcast.cohort.taxa import TaxaSource
from gutcast.config import parse_config

pytestmark = pytest.mark.slow


def build(name, data_dir):
    def located(path):
        return path and str(data_dir / path.removeprefix("public:"))

    config = parse_config({"extends": name})
    taxa = TaxaSource.of(config, located)
    return build_cohort(located(config.samples), located(config.exposures), config, taxa=taxa)


@pytest.mark.parametrize(
    ("name", "samples", "hosts", "exposed"),
    [("diabimmune-taxa", 2488, 255, 141), ("suez", 153, 17, 17), ("babies", 2684, 12, 1)],
)
def test_published_sizes(data_dir, name, samples, hosts, exposed):
    cohort = build(name, data_dir)
    by_host = cohort.samples.groupby("host_id")["host_exposed"].any()
    assert (len(cohort.taxa.samples), len(by_host), by_host.sum()) == (samples, hosts, exposed)


def test_hmp2s_visits_and_flags_give_its_samples_near_and_far_from_a_course(data_dir):
    cohort = build("hmp2", data_dir)
    later = cohort.samples[cohort.samples["host_id"].duplicated()].sort_values("age_days")
    courses = cohort.courses.sort_values("start_age_days")
    last = pd.merge_asof(
        later, courses, left_on="age_days", right_on="start_age_days", by="host_id"
    )
    since = last["age_days"] - last["start_age_days"]
    assert ((since <= 14).sum(), (~(since <= 90)).sum()) == (102, 1150)
