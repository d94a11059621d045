"""Training, checkpoints and forecasts of the `paper` preset."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from safetensors.numpy import load, save

from forecast.paper import oracle
from gutcast.config.paper import PaperModel
from gutcast.errors import InputError
from gutcast.forecast import paper
from gutcast.forecast.paper import forecaster, training
from gutcast.forecast.paper.loss import input_probability, training_weights
from gutcast.forecast.paper.networks import Networks
from gutcast.forecast.paper.run import Run
from gutcast.forecast.paper.sweep import Solver
from gutcast.forecast.paper.validation import Validation
from gutcast.forecast.paths import Paths

TRAIN, VALID = oracle.random_paths(0, hosts=12), oracle.random_paths(1)


def small(**changes):
    sizes = {"state_size": 8, "jump_layers": [12], "ode_layers": [12], "readout_layers": [12]}
    run = {"epochs": 6, "pretraining_steps": 3, "batch_size": 5, "horizon_days": 300}
    return PaperModel(preset="paper", **sizes | run | changes)


def assert_same_training(left, right):
    pd.testing.assert_frame_equal(left.history, right.history, check_exact=True)
    np.testing.assert_equal(left.forecaster.arrays(), right.forecaster.arrays())


@pytest.fixture(scope="module")
def trained():
    return paper.fit(TRAIN, VALID, small(), seed=3)


def test_the_default_has_the_authors_number_of_parameters():
    shape = forecaster.architecture_of(PaperModel(preset="paper"), targets=1, covariates=9)
    networks = Networks(shape, np.random.default_rng(0))
    assert sum(weight.numel() for weight in networks.parameters()) == 641_703


def test_schedules_follow_the_published_formulas():
    for epoch in (1, 2000, 2001, 3500, 5000, 6000):
        expected = 1 - max((min(epoch, 5000) - 2000) / 6000, 0)
        assert input_probability(epoch, 6000) == pytest.approx(expected)
    assert input_probability(35, 60) == pytest.approx(input_probability(3500, 6000))
    assert training_weights(1, 6000) == (1, 0.1, 0, 0, 1, 0)
    assert training_weights(6000, 6000) == (1, 0.1, 0.05, 0.1, 1, 0)


def test_training_learns_a_known_mean_and_variance():
    def noisy_growth(hosts, seed):
        rng = np.random.default_rng(seed)
        age = rng.uniform(20, 60, (hosts, 5)).cumsum(axis=1)
        targets = rng.normal(age / 100, 0.5)[..., None]
        return Paths(age, np.full(hosts, 5), targets, *np.zeros((2, hosts, 5, 0)))

    settings = small(epochs=60, batch_size=100, learning_rate=0.02, dropout=0, step_days=30)
    model = paper.fit(noisy_growth(400, 0), noisy_growth(100, 1), settings, seed=0).forecaster
    unseen = noisy_growth(200, 2)
    mean, sd = model.forecast(unseen)
    assert np.sqrt(np.mean((mean[..., 0] - unseen.age / 100) ** 2)) < 0.2
    assert np.median(sd) == pytest.approx(0.5, abs=0.1)


def test_pretraining_makes_the_readout_undo_the_jump():
    paths = oracle.random_paths(0, missing=0)
    run = training.CohortRun(paths, VALID, small(pretraining_steps=200, learning_rate=0.01), seed=0)

    def error():
        schedule = forecaster.schedule_of(paths, run.networks, 300)
        after = Solver(run.networks).solve(schedule).after.numpy()
        return np.abs(after[:, :2] - paths.targets[paths.is_sample]).mean()

    before = error()
    run.prepare()
    assert error() < before / 5


def test_the_best_epoch_is_kept_not_the_last(monkeypatch):
    settings, train_epoch = small(), training.CohortRun.train_epoch

    def spoil_the_last(run, epoch):
        if epoch == settings.epochs:
            run.networks.readout.biases[-1].data += 100
        return train_epoch(run, epoch)

    monkeypatch.setattr(training.CohortRun, "train_epoch", spoil_the_last)
    result = paper.fit(TRAIN, VALID, settings, seed=0)
    losses = result.history["validation_loss"]
    assert result.validation_loss == losses.min() < losses.iloc[-1]
    networks = Networks(forecaster.architecture_of(settings, 2, 2), np.random.default_rng(0))
    networks.load(result.forecaster.arrays())
    assert Validation(VALID, networks, 300)()[0] == pytest.approx(losses.min())


def test_a_killed_run_resumes_to_the_same_result(trained, tmp_path, monkeypatch):
    checkpoint, run_epoch, epochs_run = tmp_path / "a b" / "run", Run.run_epoch, []

    def killed_once(run, epoch):
        epochs_run.append(epoch)
        run_epoch(run, epoch)
        if epochs_run == [1, 2, 3, 4]:
            raise KeyboardInterrupt

    monkeypatch.setattr("gutcast.forecast.paper.run.CHECKPOINT_SECONDS", -1)
    monkeypatch.setattr(Run, "run_epoch", killed_once)
    with pytest.raises(KeyboardInterrupt):
        paper.fit(TRAIN, VALID, small(), 3, checkpoint)
    assert_same_training(paper.fit(TRAIN, VALID, small(), 3, checkpoint), trained)
    # A finished run trains no more, and the family plays no part in training.
    assert_same_training(paper.fit(TRAIN, VALID, small(family="gamma"), 3, checkpoint), trained)
    assert epochs_run == [1, 2, 3, 4, 4, 5, 6]


@pytest.mark.parametrize("change", ["seed", "settings", "data", "damaged"])
def test_a_checkpoint_of_another_run_is_ignored(trained, tmp_path, caplog, change):
    checkpoint = tmp_path / "run"
    paths = replace(TRAIN, targets=TRAIN.targets + 1e-3) if change == "data" else TRAIN
    settings = small(dropout=0.2) if change == "settings" else small()
    paper.fit(paths, VALID, settings, 4 if change == "seed" else 3, checkpoint)
    if change == "damaged":
        checkpoint.write_bytes(checkpoint.read_bytes()[:-100])
    with caplog.at_level(logging.WARNING):
        assert_same_training(paper.fit(TRAIN, VALID, small(), 3, checkpoint), trained)
    assert "starts afresh" in caplog.text


@pytest.mark.parametrize("variant", ["plain", "recurrent", "signature", "recurrent_signature"])
def test_a_stored_model_forecasts_the_same(variant):
    model = paper.fit(TRAIN, VALID, small(epochs=1, variants=[variant]), seed=0).forecaster
    restored = paper.restore(small(variants=["plain", "signature"]), load(save(model.arrays())))
    np.testing.assert_equal(restored.forecast(VALID), model.forecast(VALID))


def test_a_forecast_does_not_depend_on_its_batch(trained, monkeypatch):
    paths = oracle.random_paths(7, hosts=20, most=30)  # far beyond the ages of training
    monkeypatch.setattr(forecaster, "CHUNK_SAMPLES", 70)
    together = np.array(trained.forecaster.forecast(paths))
    assert np.isfinite(together).all()
    for row, length in enumerate(paths.length):
        alone = np.array(trained.forecaster.forecast(paths.take(np.array([row]))))
        np.testing.assert_allclose(alone[:, 0], together[:, row, :length], rtol=1e-9)


def test_a_forecast_sees_only_earlier_samples(trained):
    paths = oracle.random_paths(2, missing=0).take(np.array([0]))
    later = (np.arange(6) >= 3)[:, None]
    changed = replace(paths, targets=paths.targets + later, covariates=paths.covariates + later)
    mean, changed_mean = (trained.forecaster.forecast(p).mean[0] for p in (paths, changed))
    np.testing.assert_array_equal(mean[:4], changed_mean[:4])
    assert np.abs(mean[4:] - changed_mean[4:]).min() > 0.1


def test_negative_variances_are_counted_and_replaced(trained, caplog):
    arrays = dict(trained.forecaster.arrays())
    arrays["readout.biases.1"] = np.array([0, 0, 0, 0, -1e3, 1e3], np.float32)
    with caplog.at_level(logging.WARNING):
        sd = paper.restore(small(), arrays).forecast(VALID).sd[VALID.is_sample]
    np.testing.assert_allclose(sd[:, 0], np.nanstd(TRAIN.targets[..., 0]))
    assert sd[:, 1].min() > 30
    assert f"in {len(sd)} of {2 * len(sd)} forecasts" in caplog.text


@pytest.mark.parametrize(
    ("settings", "paths", "validation", "message"),
    [
        (small(device="abacus"), TRAIN, VALID, "device `abacus`"),
        (small(state_size=5), TRAIN, VALID, "at least 6"),
        (small(), TRAIN, replace(VALID, age=VALID.age + 999), "horizon_days"),
        (small(), replace(TRAIN, targets=TRAIN.targets * 1e12), VALID, "overflowed"),
    ],
)
def test_impossible_runs_name_the_remedy(settings, paths, validation, message):
    with pytest.raises(InputError, match=message):
        paper.fit(paths, validation, settings, seed=0)
