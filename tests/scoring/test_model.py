"""Scores out of fold, for any design."""

import numpy as np
import pandas as pd
import pytest

import cohorts
from gutcast.cohort.build import build_cohort
from gutcast.errors import InputError
from gutcast.forecast.presets import train
from gutcast.scoring.bands import forecast_bands
from gutcast.scoring.model import calibrate, fit_model, with_cohort
from gutcast.scoring.scores import score_pairs, score_samples
from gutcast.scoring.storage import load_model, save_model
from gutcast.stats.calibration import calibration, tail_rates, z_histograms
from gutcast.stats.controls import horizon_check, placebo_check


def dense_hosts(hosts, gap_days=1.0, each=60):
    """Stationary series, all with a course halfway that halves the target for five samples."""
    rng = np.random.default_rng(hosts)
    position = np.tile(np.arange(each), hosts)
    values = 10 + rng.normal(0, 0.3, hosts).repeat(each) + rng.normal(0, 0.5, hosts * each)
    hit = (position >= each // 2) & (position < each // 2 + 5)
    names = [f"host{k}" for k in range(hosts)]
    samples = pd.DataFrame({"host_id": np.repeat(names, each), "age_days": position * gap_days})
    samples = samples.assign(sample_id=samples.index.map("s{}".format), faith_pd=values / (1 + hit))
    start = (each // 2 - 0.5) * gap_days
    courses = pd.DataFrame({"host_id": names, "start_age_days": start, "duration_days": 1})
    return samples, courses, samples["sample_id"][hit]


@pytest.mark.parametrize(
    ("hosts", "preset", "cohort"),
    [
        (3, "compact", {"train_on": "before_first_course"}),
        (4, "gaussian_process", {"washout_days": 10}),
        (5, "no_history", {"washout_days": 10}),
    ],
    ids=str,
)
def test_a_few_dense_hosts_get_scores_but_no_pass(hosts, preset, cohort):
    samples, courses, hit = dense_hosts(hosts)
    settings = {"epochs": 5} if preset == "compact" else {"preset": preset}
    config = cohorts.config(covariates=[], cohort=cohort, model=settings)
    model, scored = cohorts.analyse(samples, courses, config)
    scores, pairs = scored.scores.query("cutoff == 1"), score_pairs(model, scored.samples)
    assert scores["held_out"].all()
    assert scores["p"][scores["sample_id"].isin(hit)].max() < 0.01
    assert (scores["p"][~scores["sample_id"].isin(hit)] < 0.05).mean() < 0.1
    assert calibration(scored.scores)["verdict"].item() == "too few to tell"
    assert not pairs["sample_id"].isin(hit).any()
    for table in (tail_rates(scored.scores, pairs), z_histograms(scored.scores, pairs)):
        assert table["n"].min() > 0
    for table in (horizon_check(scored, pairs), placebo_check(scored, pairs)):
        assert not (table["p_mannwhitney_holm"] < 0.05).any()
    assert forecast_bands(model, scored.samples).eval("low < mean < high").all()


def test_time_scales_follow_the_sampling():
    def scores(gap_days):
        samples, courses, _ = dense_hosts(4, gap_days)
        config = cohorts.config(covariates=[], cohort={"train_on": "before_first_course"})
        model, scored = cohorts.analyse(samples, courses, config)
        return model.calibration.scaling, scored.scores["score"]

    (daily_curve, daily), (hourly_curve, hourly) = scores(1), scores(1 / 16)
    assert daily_curve["gap_days"][daily_curve["rms"].first_valid_index()] == 2
    np.testing.assert_allclose(hourly_curve["gap_days"] * 16, daily_curve["gap_days"])
    np.testing.assert_allclose(hourly, daily, rtol=1e-3)


@pytest.fixture(scope="module")
def run():
    return cohorts.analyse(*cohorts.tables(), cohorts.config())


def test_a_stored_model_names_nobody_and_gives_the_same_scores(run, tmp_path):
    model, scored = run
    save_model(model, tmp_path / "model")
    assert not any(b"sim0" in path.read_bytes() for path in (tmp_path / "model").iterdir())
    stored = load_model(tmp_path / "model")
    pd.testing.assert_frame_equal(score_samples(stored, scored.samples), scored.scores)
    as_new = score_samples(stored, scored.samples.assign(split="test"))
    pd.testing.assert_frame_equal(score_samples(model, scored.samples.assign(split="test")), as_new)
    exposed = scored.scores["split"] == "test"
    pd.testing.assert_frame_equal(as_new[exposed], scored.scores[exposed])
    assert (scored.scores["held_out"] == ~exposed).all()


def test_a_fold_is_checked_with_a_calibration_that_it_did_not_fit(run):
    model, scored = run
    samples, config = scored.samples, scored.config
    candidate = train(samples, config, config.model)
    wild = samples["faith_pd"].mask(model.folds_of(samples) == 0, 3 * samples["faith_pd"])
    samples = samples.assign(faith_pd=wild)
    again = with_cohort(calibrate([candidate], samples, config, config.scoring), samples)
    same = [again.calibration_of(k).shapes == model.calibration_of(k).shapes for k in range(-1, 5)]
    assert same == [False, True, False, False, False, False]


def test_a_target_that_varies_in_one_host_only_is_refused():
    samples, _, _ = dense_hosts(3)
    samples["faith_pd"] = samples["faith_pd"].where(samples["host_id"] == "host0", 0)
    config = cohorts.config(covariates=[])
    with pytest.raises(InputError, match="varies in too few unexposed hosts"):
        fit_model(build_cohort(samples, None, config).samples, config)
