"""The NJODE on the grid: all horizons at once, the error measure, and the paper's scale."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from forecast.paper import oracle
from gutcast.config.synthetic import Synthetic
from gutcast.forecast.paper.networks import Networks
from gutcast.synthetic import forecaster as grid
from gutcast.synthetic.accuracy import forecast_errors
from gutcast.synthetic.process import TIME, Process
from gutcast.synthetic.residuals import HORIZONS, true_forecasts, z_scores
from gutcast.synthetic.scales import SCALES
from gutcast.synthetic.training import SyntheticRun, train

PROCESS = Process(1)


def test_all_horizons_at_once_equal_separate_forecasts(monkeypatch):
    monkeypatch.setattr(grid, "CHUNK_NUMBERS", 4 * 401 * 32)
    monkeypatch.setattr(grid, "BLOCK_ROWS", 3 * 401)
    scale = SCALES["default"]
    networks = Networks(replace(scale.architecture, recurrent=True), np.random.default_rng(0))
    networks.double().readout.biases[-1].data[2] = 5
    values = PROCESS.simulate("spike", 6, "test").values
    z = z_scores(values, grid.GridForecaster(networks, scale).ahead(values, HORIZONS))
    for path, point, column in [(0, 1, 0), (3, 40, 3), (5, 20, 8), (4, 400, 8)]:
        seen = [*range(point - HORIZONS[column] + 1), point]
        inputs = values[path, seen, None] - scale.centre
        with torch.no_grad():
            before, _ = oracle.solve_host(networks, TIME[seen], inputs, inputs[:, :0])
        mean, _, variance = before[-1].tolist()
        expected = (inputs[-1, 0] - mean) / np.sqrt(variance * scale.variance_unit)
        assert z[path, point, column] == pytest.approx(expected, rel=1e-5)


def test_true_residuals_are_standard_normal_at_every_horizon():
    values = PROCESS.simulate("clean", 600, "test").values
    z = z_scores(values, true_forecasts(values, PROCESS))
    np.testing.assert_allclose(z[:, 20:].mean(axis=(0, 1)), 0, atol=0.03)
    np.testing.assert_allclose(z[:, 20:].std(axis=(0, 1)), 1, atol=0.02)
    assert not z[:, :20, -1].any()


def test_errors_of_a_model_that_repeats_the_last_value():
    scale = SCALES["default"]
    networks = Networks(scale.architecture, np.random.default_rng(0))
    networks.load({name: 0 * weight for name, weight in networks.arrays().items()})
    errors = forecast_errors(grid.GridForecaster(networks, scale), PROCESS)
    mse = errors.set_index(["sampling", "jump", "moment"])["mse"]["dense"]
    values = PROCESS.observe(200, "accuracy").values
    drift = 15 * (values - PROCESS.season)[:, :-1] / 400
    assert mse["before", "mean"] == pytest.approx(np.mean(drift**2), rel=1e-3)
    assert mse["after", "mean"] == pytest.approx(0, abs=1e-12)
    # Its variance is 0, which counts as 1e-4; the truth is σ²δ = 0.015² before a jump and 0 after.
    assert mse["both", "sd"] == pytest.approx((0.005**2 + 0.01**2) / 2, rel=1e-3)


def test_batches_pass_through_every_training_path():
    run = SyntheticRun(PROCESS, SCALES["default"], 120, "cpu")
    ends = [run.batch(update).values[:, -1] for update in range(6)]
    for one_pass in (ends[:3], ends[3:]):
        assert sorted(np.concatenate(one_pass)) == sorted(run.training.values[:, -1])
    assert set(ends[0]) != set(ends[3])


def test_the_papers_scale_takes_a_few_steps_and_resumes(monkeypatch, tmp_path):
    brief = replace(SCALES["paper"], batch_size=2, updates_an_epoch=1)
    monkeypatch.setitem(SCALES, "paper", brief)
    settings = Synthetic(scale="paper", updates=2)
    weights, history = train(settings, 1, 4, tmp_path / "run")
    assert [weights[f"ode.weights.{i}"].shape[1] for i in range(2)] == [300, 300]
    assert [weights[f"jump.weights.{i}"].shape[1] for i in range(2)] == [200, 200]
    assert history["validation_loss"].nunique() == 2

    monkeypatch.setattr(SyntheticRun, "train_epoch", None)
    np.testing.assert_equal(train(settings, 1, 4, tmp_path / "run")[0], weights)
