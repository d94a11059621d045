import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gutcast.stats.calibration import (
    calibration,
    rate_over_hosts,
    tail_rates,
    uniformity_over_hosts,
)


def scores_of(hosts, each, seed=0, shared=0.0, width=1.0, shift=0.0):
    """Held-out normal scores, of whose variance a host's samples have `shared` in common."""
    rng = np.random.default_rng(seed)
    z = shared**0.5 * rng.normal(size=(hosts, 1))
    z = shift + width * (z + (1 - shared) ** 0.5 * rng.normal(size=(hosts, each))).ravel()
    return pd.DataFrame(
        {
            "sample_id": np.arange(len(z)),
            "host_id": np.repeat(np.arange(hosts), each),
            "age_days": np.tile(np.arange(each), hosts) * 10.0,
            "normal_score": z,
            "observed": z,
            "score": -stats.norm.logcdf(z),
            "log_density": stats.norm.logpdf(z),
        }
    ).assign(target="y", cutoff=0, split="train", held_out=True, mean=0.0)


@pytest.mark.parametrize(
    ("cohort", "verdict"),
    [
        ({"hosts": 100, "each": 10}, "calibrated"),
        ({"hosts": 3000, "each": 10, "width": 1.03}, "calibrated"),
        ({"hosts": 100, "each": 10, "width": 1.3}, "not calibrated"),
        ({"hosts": 100, "each": 10, "width": 0.7}, "not calibrated"),
        ({"hosts": 100, "each": 10, "shift": 0.3}, "not calibrated"),
        ({"hosts": 5, "each": 200, "width": 2}, "not calibrated"),
        ({"hosts": 4, "each": 2}, "too few to tell"),
        ({"hosts": 8, "each": 1}, "too few to tell"),
        ({"hosts": 4, "each": 500}, "too few to tell"),
        ({"hosts": 1, "each": 1}, "too few to tell"),
    ],
    ids=str,
)
def test_verdicts(cohort, verdict):
    row = calibration(scores_of(**cohort)).iloc[0]
    assert (row["verdict"], row["calibrated"]) == (verdict, verdict == "calibrated")


def test_only_held_out_reference_samples_count():
    scores = scores_of(30, 10)
    others = [scores.assign(held_out=False), scores.assign(split="test"), scores.assign(cutoff=1)]
    pd.testing.assert_frame_equal(calibration(pd.concat([scores, *others])), calibration(scores))


def test_the_tail_rate_follows_the_side_that_was_scored():
    scores = scores_of(100, 10, shift=0.5)
    row = calibration(scores.assign(score=-stats.norm.logsf(scores["normal_score"]))).iloc[0]
    assert row["tail_rate"] == (scores["normal_score"] > stats.norm.isf(0.05)).mean()
    assert row["left_tail_rate"] < 0.05 < row["tail_rate_low"]


def test_with_one_sample_a_host_the_interval_is_the_binomial_one():
    hits = pd.Series(np.arange(400) < 30)
    _, low, high, _ = rate_over_hosts(hits, hits.index.to_series(), 0.05)
    assert (low, high) == pytest.approx(stats.binomtest(30, 400).proportion_ci(), rel=0.002)


def test_tests_keep_their_level_when_a_hosts_samples_go_together():
    covered, alarms, naive = [], [], []
    for seed in range(150):
        scores = scores_of(30, 30, seed, shared=0.3)
        z, hosts = scores["normal_score"], scores["host_id"]
        _, low, high, _ = rate_over_hosts(z < stats.norm.ppf(0.05), hosts, 0.05)
        covered.append(low <= 0.05 <= high)
        alarms.append(uniformity_over_hosts(z, hosts)[1] < 0.05)
        naive.append(stats.kstest(z, "norm").pvalue < 0.05)
    assert np.mean(covered) > 0.88
    assert np.mean(alarms) < 0.1 < 0.4 < np.mean(naive)


def test_horizons_double_from_the_usual_gap():
    scores = scores_of(20, 10)
    pairs = pd.concat([scores.assign(gap_days=20.0), scores.assign(gap_days=40.0, score=9.0)])
    table = tail_rates(scores, pairs).set_index("horizon")
    assert list(table.index) == ["one step", "15 to 30 days", "30 to 40 days"]
    assert list(table["tail_rate"]) == [(scores["score"] > np.log(20)).mean()] * 2 + [1]
