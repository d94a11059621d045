from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from scipy import stats
from scipy.integrate import solve_ivp

import cohorts
from gutcast.errors import InputError
from gutcast.forecast.compact.batch import Batch, Units
from gutcast.forecast.compact.clock import plan_steps
from gutcast.forecast.compact.network import corrections, prepare, solve, starting_weights
from gutcast.forecast.compact.training import negative_log_likelihood
from gutcast.forecast.gaussian_process import Form, fit_process
from gutcast.forecast.paths import Paths


def paths_of(ages, lengths):
    age = np.array(ages, dtype=float)
    nothing = np.zeros((*age.shape, 0))
    return Paths(age, np.array(lengths), np.ones((*age.shape, 1)), nothing, nothing)


def test_each_path_steps_exactly_to_its_own_samples():
    paths = paths_of([[10, 15, 100], [40, 47, 47]], [3, 2])
    clock = plan_steps(paths, max_step_days=30)
    assert clock.days.max() <= 30
    assert clock.active == [2, 2, 1, 1, 1]
    for path, length in enumerate(paths.length):
        own = clock.path == path
        np.testing.assert_allclose(clock.age[own & clock.arrives], paths.age[path, :length])
        np.testing.assert_allclose(paths.age[path, 0] + clock.days[own].cumsum(), clock.age[own])


def network_on(paths):
    """Random weights, with the inputs and steps of these paths."""
    rng = np.random.default_rng(0)
    process = fit_process(replace(paths, targets=rng.normal(size=paths.targets.shape)), Form())
    batch = Batch(paths, Units(np.array([0, 9.0]), np.array(1.0), np.array(1.0)))
    inputs, _, _ = prepare(batch, paths, [process])
    start = starting_weights(inputs, 6, rng)
    weights = {name: w + rng.normal(0, 0.5, w.shape) for name, w in start.items()}
    return start, weights, inputs, batch.clock.active


def test_state_between_samples_solves_its_ode():
    unseen = paths_of([np.linspace(0, 4, 401)], [401]).hide_targets(np.ones((1, 401), dtype=bool))
    _, weights, inputs, active = network_on(unseen)
    weights["drift_input"][:, 1:] = 0  # autonomous, so that scipy can solve the same equation
    states = solve(weights, inputs, active)

    def slope(_, h):
        hidden = np.tanh(weights["drift_input"][0, 0] + h @ weights["drift_state"][0])
        return np.exp(weights["log_rate"][0, 0]) * (hidden @ weights["drift_output"][0] - h)

    solved = solve_ivp(slope, (0, 4), np.zeros(states.shape[2]), rtol=1e-9).y[:, -1]
    assert np.abs(solved).max() > 0.3
    np.testing.assert_allclose(states[0, -1], solved, atol=0.01)


def test_training_starts_at_the_process_and_torch_computes_what_numpy_does():
    start, weights, inputs, active = network_on(paths_of([[0, 1, 9], [2, 4, 4]], [3, 2]))
    np.testing.assert_array_equal(corrections(start, inputs, active), 0)
    tensors = {name: torch.tensor(w) for name, w in weights.items()}
    in_torch = corrections(tensors, type(inputs)(*map(torch.tensor, inputs)), active, torch)
    np.testing.assert_allclose(torch.stack(in_torch), corrections(weights, inputs, active))


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("normal", stats.norm(10, 2)),
        ("student_t", stats.t(5, 10, 2 * 0.6**0.5)),
        ("gamma", stats.gamma(10.1**2 / 4, scale=4 / 10.1)),
    ],
)
def test_loss_is_the_familys_likelihood(family, truth):
    y, mean, log_sd, degrees, zero = map(torch.tensor, (7.0, 10.0, float(np.log(2)), 5.0, 0.0))
    loss = negative_log_likelihood(y, mean, log_sd, family, degrees, zero)
    assert loss.item() == pytest.approx(-truth.logpdf(7), abs=1e-4)


def test_the_seed_decides_the_tables():
    def scores(seed):
        config = cohorts.config(model=cohorts.QUICK_MODELS["compact"], seed=seed)
        return cohorts.analyse(*cohorts.tables(20), config)[1].scores

    first = scores(1)
    pd.testing.assert_frame_equal(scores(1), first, check_exact=True)
    assert not np.allclose(scores(2)["mean"], first["mean"])


def test_it_learns_history_and_grows_unsure_further_ahead():
    samples, _ = cohorts.tables(120)

    def run(model):
        return cohorts.analyse(samples, None, cohorts.config(model=model))

    model, compact = run({"members": 3, "epochs": 40})
    _, blind = run({"preset": "no_history"})
    held_out = compact.scores["split"] == "validation"
    gain = (compact.scores["log_density"] - blind.scores["log_density"])[held_out].mean()
    assert gain > 0.08
    paths, _ = model.encoding.paths(compact.samples)
    later = paths.is_sample & (np.arange(paths.age.shape[1]) > 3)
    unseen = paths.hide_targets(paths.is_sample)
    assert (model.forecaster.forecast(unseen).sd / model.forecaster.forecast(paths).sd)[
        later
    ].mean() > 1.1


def test_an_unusable_device_is_explained():
    with pytest.raises(InputError, match="device `abacus`"):
        cohorts.analyse(*cohorts.tables(20), cohorts.config(model={"device": "abacus"}))
