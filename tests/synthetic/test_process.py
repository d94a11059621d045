"""The simulator against the closed-form moments of the stochastic differential equation."""

import numpy as np
import pytest
from scipy.integrate import trapezoid

from gutcast.synthetic.process import POINTS, TIME, Process

PROCESS = Process(398)


def continuous_moments(value, start, stop):
    """E and sd of X at grid point `stop` given X at `start`, for θ = 15 and σ = 0.3."""
    gap, time = TIME[stop] - TIME[start], np.linspace(TIME[start], TIME[stop], 2001)
    pull = 15 * np.exp(-15 * (time[-1] - time)) * np.interp(time, TIME, PROCESS.season)
    mean = np.exp(-15 * gap) * value + trapezoid(pull, time)
    return mean, np.sqrt(0.3**2 * (1 - np.exp(-30 * gap)) / 30)


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (0, 400), (30, 35), (120, 140), (250, 330)])
def test_paths_and_true_moments_follow_the_closed_form(start, stop):
    values = PROCESS.simulate("clean", 4000, "test").values
    mean, sd = continuous_moments(values[:, start], start, stop)
    exact_mean, exact_sd = PROCESS.true_moments(values[:, start], start, stop - start)
    # The Euler scheme is off by about θδ / 2 = 2 %.
    np.testing.assert_allclose(exact_mean, mean, atol=0.005)
    assert exact_sd == pytest.approx(sd, rel=0.02)
    z = (values[:, stop] - exact_mean) / exact_sd
    assert abs(z.mean()) < 0.05
    assert z.std() == pytest.approx(1, abs=0.04)
    assert abs(np.mean(z * (values[:, start] - values[:, start].mean()))) < 0.003


@pytest.mark.parametrize("seed", range(5))
def test_the_season_has_two_periods_and_fills_its_range(seed):
    season = Process(seed).season
    np.testing.assert_allclose(season[:201], season[200:], atol=1e-12)
    assert (season.min(), season.max()) == pytest.approx((0.2, 0.8))


def shocks(values):
    """Each step's increment less its clean drift, in units of σ√δ."""
    drift = -15 * (values[:, :-1] - PROCESS.season[:-1]) / 400
    return (np.diff(values) - drift) / (0.3 / 20)


@pytest.mark.parametrize("kind", ["drift", "diffusion", "noise"])
def test_an_anomaly_is_one_interval_inside_the_window(kind):
    values, anomalous = PROCESS.simulate(kind, 1500, "test")
    assert (np.diff(anomalous).sum(axis=1) == 2).all()
    assert not anomalous[:, (TIME < 0.1) | (TIME > 0.9)].any()
    assert anomalous.sum() == pytest.approx(210_000, rel=0.03)  # the paper has 206,276 and 210,615
    outside = shocks(values)[~anomalous[:, :-1] & ~anomalous[:, 1:]]
    assert (outside.mean(), outside.std()) == pytest.approx((0, 1), abs=0.01)


def test_each_anomaly_has_its_published_size():
    def inside(kind, shift=0):
        values, anomalous = PROCESS.simulate(kind, 500, "test")
        return (shocks(values) + shift)[anomalous[:, :-1] & anomalous[:, 1:]]

    assert inside("drift", shift=2.5 * PROCESS.season[:-1]).mean() == pytest.approx(0, abs=0.02)
    assert inside("diffusion").std() == pytest.approx(5, rel=0.02)
    noise_variance = (0.05 / 0.015) ** 2 * (1 + (1 - 15 / 400) ** 2)
    assert inside("noise").var() == pytest.approx(1 + noise_variance, rel=0.03)

    values, spiked = PROCESS.simulate("spike", 1500, "test")
    assert spiked.mean() == pytest.approx(0.005, rel=0.06)
    heights = (values - PROCESS.expected_path)[spiked]
    assert np.abs(heights).mean() == pytest.approx(0.35, abs=0.01)
    assert np.mean(heights > 0) == pytest.approx(0.5, abs=0.03)


def test_purposes_share_no_path_and_a_tenth_of_the_grid_is_observed():
    training, again, validation = (PROCESS.observe(200, p) for p in ("train", "train", "valid"))
    np.testing.assert_array_equal(training, again)
    assert not np.isin(training.values[:, POINTS - 1], validation.values).any()
    assert training.observed[:, 0].all()
    assert training.observed[:, 1:].mean() == pytest.approx(0.1, abs=0.005)
