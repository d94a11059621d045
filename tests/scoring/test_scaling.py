import numpy as np
import pandas as pd
import pytest

import cohorts
from gutcast.config.scoring import Scaling
from gutcast.scoring.scaling import fit_scaling, scaling_at
from gutcast.scoring.scores import score_pairs, score_samples


def test_factors_follow_the_papers_recipe_step_by_step():
    rng = np.random.default_rng(0)
    gap = rng.integers(1, 400, 600).astype(float)
    z = rng.normal(size=600) * (1 + gap / 300)
    ours = fit_scaling(pd.DataFrame({"target": "y", "gap_days": gap, "z": z}), ["y"], Scaling())
    days = range(int(gap.max()) + 1)
    rms = [1 if d < 60 else np.sqrt(np.mean(z[np.abs(gap - d) <= 60] ** 2)) for d in days]
    trailing = [np.mean(rms[max(d - 9, 0) : d + 1]) for d in days]
    np.testing.assert_allclose(ours["scaling_factor"], np.maximum.accumulate(trailing))
    at = scaling_at(ours, np.array(["y"] * 3), np.array([np.nan, 59.9, 5000]))
    np.testing.assert_allclose(at, [1, 1, max(trailing)])


def test_without_pairs_nothing_is_scaled():
    none = pd.DataFrame({"target": [], "gap_days": [], "z": []})
    assert list(fit_scaling(none, ["y"], Scaling())["scaling_factor"]) == [1]


@pytest.fixture(scope="module")
def run():
    return cohorts.analyse(
        *cohorts.tables(), cohorts.config(model={"preset": "gaussian_process", "family": "normal"})
    )


def test_each_pair_is_the_score_with_that_cutoff(run):
    model, scored = run
    pairs = score_pairs(model, scored.samples)
    sizes = scored.samples[scored.samples["split"] != "test"].groupby("host_id").size()
    assert len(pairs) == (sizes * (sizes - 1) // 2).sum()
    for pair in pairs.sample(3, random_state=0).itertuples():
        host = scored.samples[scored.samples["host_id"] == pair.host_id]
        cut = host.assign(exposure_count=(host["age_days"] > pair.cutoff_age_days).astype(int))
        scores = score_samples(model, cut).set_index(["sample_id", "cutoff"])
        assert scores.loc[(pair.sample_id, 1), "score"] == pytest.approx(pair.score)


def test_score_n_is_the_one_step_score_until_the_nth_course(run):
    _, scored = run
    scores = scored.scores.merge(scored.samples[["sample_id", "exposure_count"]])
    one_step = scores["sample_id"].map(scored.values("faith_pd", "score", 0))
    before = scores["exposure_count"] < scores["cutoff"]
    assert before.any()
    np.testing.assert_array_equal(scores["score"][before], one_step[before])
    later = scores[(scores["cutoff"] == 1) & ~before]
    last_used = scores[scores["exposure_count"] == 0].groupby("host_id")["age_days"].max()
    np.testing.assert_allclose(
        later["gap_days"], later["age_days"] - later["host_id"].map(last_used)
    )


def test_columns_are_consistent(run):
    from scipy.stats import norm

    scores = run[1].scores
    z = (scores["observed"] - scores["mean"]) / (scores["sd"] * scores["scaling_factor"])
    np.testing.assert_allclose(
        scores[["z", "p", "score"]].T, [z, norm.cdf(z), -norm.logcdf(z)], atol=1e-12
    )
