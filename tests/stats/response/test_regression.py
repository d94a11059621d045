import numpy as np
import pandas as pd
import pytest
from scipy import linalg

from gutcast.cohort.build import build_cohort
from gutcast.config import parse_config, read_config
from gutcast.files.locations import WORKFLOW
from gutcast.stats.response.background import age_terms
from gutcast.stats.response.model import ResponseModel
from gutcast.stats.response.regression import WithinHosts
from gutcast.stats.response.series import HostSeries, Memory
from gutcast.stats.response.timeline import Timeline


def random_series(rng, hosts=7, most=9):
    sizes = rng.integers(1, most, hosts)
    age = np.concatenate([np.cumsum(rng.uniform(1, 20, size)) for size in sizes])
    return HostSeries(np.repeat(np.arange(hosts), sizes), age)


@pytest.mark.parametrize("memory", [Memory(), Memory(1.5, 25.0)])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_least_squares_with_cr2_errors_as_the_full_matrices_give_them(seed, memory):
    rng = np.random.default_rng(seed)
    series = random_series(rng)
    terms, y = rng.normal(size=(len(series.age), 2)), rng.normal(size=(len(series.age), 1))
    found = WithinHosts(series, terms, y, memory).estimate(np.array([[1.0, -0.5]]))

    same = series.host[:, None] == series.host
    kernel = memory.fluctuation * np.exp(-np.abs(series.age[:, None] - series.age) / memory.days)
    whiten = linalg.inv(linalg.cholesky(same * kernel + np.eye(len(y)), lower=True))
    x, y = whiten @ np.column_stack([terms, np.eye(7)[series.host]]), whiten @ y[:, 0]
    weights = np.array([1, -0.5]) @ linalg.pinv(x)[:2]
    rest = np.eye(len(y)) - x @ linalg.pinv(x)
    adjusted = np.zeros((7, len(y)))
    for host in range(7):
        own = series.host == host
        values, vectors = linalg.eigh(rest[np.ix_(own, own)])
        stretch = np.where(values > 1e-8, np.abs(values) + 1e-300, np.inf) ** -0.5
        adjusted[host, own] = vectors @ (stretch * (vectors.T @ weights[own]))
    assert found.value.item() == pytest.approx(weights @ y, rel=1e-4)
    assert found.clustered_variance.item() ** 0.5 == pytest.approx(
        np.linalg.norm(adjusted @ rest @ y), rel=1e-4
    )


def test_the_quiet_variance_is_that_of_least_squares_for_white_noise():
    rng = np.random.default_rng(0)
    series = HostSeries(np.repeat(np.arange(200), 8), np.tile(np.arange(8.0), 200))
    terms = (rng.random((1600, 1)) < 0.2).astype(float)
    found = WithinHosts(series, terms, rng.normal(size=(1600, 400)), Memory()).estimate(np.eye(1))
    assert found.quiet_variance.mean() == pytest.approx(
        1 / (series.centred(terms) ** 2).sum(), 0.02
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_test_rejects_exactly_where_the_interval_excludes_zero(seed):
    rng = np.random.default_rng(seed)
    series = random_series(rng, 20)
    terms = (rng.random((len(series.age), 1)) < 0.3).astype(float)
    outcomes = (
        rng.normal(size=(len(terms), 500))
        + terms * rng.exponential(size=(len(terms), 500)) ** 2 / 3
    )
    rows = (
        WithinHosts(series, terms, outcomes, Memory()).estimate(np.eye(1)).table(pd.DataFrame([0]))
    )
    assert 0.1 < (rows["p"] < 0.05).mean() < 0.9
    assert ((rows["p"] < 0.05) == (rows["low"] * rows["high"] > 0)).all()
    assert rows["effect"].between(rows["low"], rows["high"]).all()


def test_a_term_that_never_changes_within_a_host_has_no_estimate():
    rng = np.random.default_rng(0)
    series = random_series(rng)
    terms = np.column_stack([series.host % 2, rng.normal(size=len(series.age))])
    found = WithinHosts(series, terms, rng.normal(size=(len(terms), 1)), Memory()).estimate(
        np.eye(2)
    )
    assert list(np.isnan(found.value[:, 0])) == [True, False]


def test_the_memory_of_a_known_process_is_recovered():
    rng = np.random.default_rng(0)
    age = np.arange(60.0)
    covariance = 2 * np.exp(-np.abs(age[:, None] - age) / 8) + np.eye(60)
    values = rng.multivariate_normal(np.zeros(60), covariance, 300).reshape(-1, 1)
    memory = HostSeries(np.repeat(np.arange(300), 60), np.tile(age, 300)).fit_memory(values)
    assert memory == pytest.approx((2, 8), rel=0.3)


def test_the_plain_regression_on_diabimmune_gives_the_known_figures(data_dir):
    config = parse_config(read_config(WORKFLOW / "config/diabimmune.yaml"))
    files = (data_dir / name.removeprefix("public:") for name in (config.samples, config.exposures))
    cohort = build_cohort(*files, config)
    timeline = Timeline.of(cohort.samples, cohort.courses, config.statistics)
    diversity = timeline.samples["faith_pd"].to_numpy()
    outcomes = np.column_stack([diversity, np.log(diversity)])
    plain = ResponseModel(timeline, outcomes, np.empty((3003, 0))).plain()
    assert list(plain["effect"].round(3)) == [-1.416, -0.184, -0.100, -0.003]
    terms = [timeline.counts(timeline.windows), age_terms(timeline.samples["age_days"], 6)]
    fit = WithinHosts(HostSeries.of(timeline.samples), np.column_stack(terms), outcomes, Memory())
    errors = fit.estimate(np.eye(2)).clustered_variance.T.ravel() ** 0.5
    assert list(errors) == pytest.approx([0.28, 0.25, 0.020, 0.016], rel=0.05)
    assert plain["n_courses"][0] == 243
