"""The fast solver against the step-by-step oracle."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from forecast.paper import oracle
from gutcast.forecast.paper import compiled, eager
from gutcast.forecast.paper.forecaster import schedule_of
from gutcast.forecast.paper.loss import LossWeights, Objective
from gutcast.forecast.paper.networks import Architecture, Networks, Perceptron
from gutcast.forecast.paper.sweep import Solver, TrainingSolver
from gutcast.forecast.paper.tape import Runner, Tape, kernels_for
from gutcast.forecast.paper.validation import Validation

HORIZON = 200
GAMMA = LossWeights(1, 0.1, 0.05, 0.2, 0.7, 0.3)
SHAPE = Architecture(
    targets=2,
    covariates=2,
    state=9,
    jump=((5, "tanh"), (7, "tanh")),
    ode=((8, "tanh"), (6, "tanh")),
    readout=((7, "tanh"), (5, "tanh")),
    recurrent=True,
    signature_depth=0,
    dropout=0,
    step=7 / HORIZON,
)
SHAPES = {
    "recurrent": SHAPE,
    "plain": replace(SHAPE, recurrent=False),
    "signature": replace(SHAPE, recurrent=False, signature_depth=2),
    "recurrent_signature": replace(SHAPE, signature_depth=2),
    "relu_without_covariates": replace(
        SHAPE,
        targets=1,
        covariates=0,
        ode=((8, "tanh"), (6, "relu")),
        jump=((5, "relu"),),
        period=0.5,
    ),
}


def random_networks(shape):
    rng = np.random.default_rng(1)
    networks = Networks(shape, rng).double()
    networks.load({k: v + rng.normal(0, 0.1, v.shape) for k, v in networks.arrays().items()})
    return networks


def masked_paths(shape, seed):
    truth = oracle.random_paths(seed, targets=shape.targets, covariates=shape.covariates)
    return truth, truth.hide_targets(np.random.default_rng(seed).random(truth.age.shape) < 0.4)


@pytest.mark.parametrize("name", SHAPES)
def test_outputs_loss_and_gradients_equal_the_oracle(name):
    networks = random_networks(SHAPES[name])
    solver = TrainingSolver(networks)
    for seed in range(3):  # later batches reuse the buffers of earlier ones
        truth, given = masked_paths(SHAPES[name], seed)
        expected = oracle.solve(networks, given, HORIZON)
        expected_loss = oracle.loss(expected, truth.targets, GAMMA)
        gradients = torch.autograd.grad(expected_loss, list(networks.parameters()))

        schedule = schedule_of(given, networks, HORIZON)
        solution = Solver(networks).solve(schedule)
        torch.testing.assert_close(solution.before, torch.cat([host[0] for host in expected]))
        torch.testing.assert_close(solution.after, torch.cat([host[1] for host in expected]))

        objective = Objective(truth.targets, truth.length, GAMMA, networks)
        loss = solver.backpropagate(schedule, objective, np.random.default_rng(0))
        assert loss == pytest.approx(expected_loss.item(), rel=1e-10)
        for weight, gradient in zip(networks.parameters(), gradients, strict=True):
            assert gradient.abs().max() > 1e-4
            torch.testing.assert_close(weight.grad, gradient, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("name", ["recurrent_signature", "relu_without_covariates"])
def test_gradients_with_dropout_equal_finite_differences(name):
    networks = random_networks(replace(SHAPES[name], dropout=0.3))
    truth, given = masked_paths(SHAPES[name], 4)
    schedule, solver = schedule_of(given, networks, HORIZON), TrainingSolver(networks)
    # γ₃ and γ₄ hold Y¹ and Y² constant, so their gradient is not the derivative.
    gamma = GAMMA._replace(consistency=0, residual=0)
    objective = Objective(truth.targets, truth.length, gamma, networks)

    def loss():
        return solver.backpropagate(schedule, objective, np.random.default_rng(5))

    for weight in networks.parameters():
        direction = networks.tensor(np.random.default_rng(6).normal(size=tuple(weight.shape)))
        loss()
        slope = (weight.grad * direction).sum().item()
        weight.data += 1e-7 * direction
        higher = loss()
        weight.data -= 2e-7 * direction
        assert (higher - loss()) / 2e-7 == pytest.approx(slope, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("dropout", [0, 0.3])
@pytest.mark.parametrize("name", ["recurrent_signature", "relu_without_covariates"])
def test_compiled_single_precision_agrees_with_eager_double(name, dropout):
    shape = replace(SHAPES[name], dropout=dropout, state=37)  # three panels, the last not full
    truth, given = masked_paths(shape, 4)
    results = {}
    for dtype in (torch.float32, torch.float64):
        networks = random_networks(shape).to(dtype)
        schedule = schedule_of(given, networks, HORIZON)
        objective = Objective(truth.targets, truth.length, GAMMA, networks)
        TrainingSolver(networks).backpropagate(schedule, objective, np.random.default_rng(5))
        gradients = [weight.grad for weight in networks.parameters()]
        results[kernels_for(gradients[0])] = [*Solver(networks).solve(schedule), *gradients]
    for single, double in zip(results[compiled], results[eager], strict=True):
        assert (single - double).abs().max() < 1e-4 * double.abs().max()


def test_dropout_has_its_rate_keeps_the_mean_and_differs_between_calls():
    rng = np.random.default_rng(0)
    network = Perceptron(3, ((40, "tanh"),), 40, 0.25, rng)
    network.weights[-1].data = torch.eye(40)
    tape, given = Tape(network, 0, 3), torch.ones(10, 3)
    with torch.inference_mode():
        tape.start([10] * 400, rng)
        outputs = torch.stack([tape.forward(call, given) for call in range(400)])
        expected = Runner(network, 0).forward(0, given)[0]
    dropped = (outputs.abs() < 1e-6).numpy()
    assert dropped.mean() == pytest.approx(0.25, abs=0.01)
    assert (dropped[1:] & dropped[:-1]).mean() == pytest.approx(0.25**2, abs=0.005)
    torch.testing.assert_close(outputs.mean(dim=(0, 1)), expected, rtol=0.05, atol=0)


def test_shared_prefixes_save_work_and_change_nothing():
    networks = random_networks(SHAPES["recurrent_signature"])
    copies = oracle.random_paths(2).take(np.repeat(np.arange(7), 4))
    copies = copies.hide_targets(copies.age > np.tile([50, 100, 150, 999], 7)[:, None])
    apart, shared = (
        schedule_of(copies, networks, HORIZON, share_prefixes=s) for s in (False, True)
    )
    assert sum(shared.moving) < 0.8 * sum(apart.moving)
    torch.testing.assert_close(Solver(networks).solve(shared), Solver(networks).solve(apart))


def test_no_host_takes_more_steps_than_it_needs_alone():
    paths = oracle.random_paths(3, hosts=30)
    gaps = np.diff(paths.age, axis=1, prepend=0).round(6)
    schedule = schedule_of(paths, random_networks(SHAPE), HORIZON)
    assert sum(schedule.moving) == np.ceil(gaps / 7).sum()


def test_validation_loss_is_the_mean_over_four_cutoffs():
    networks, paths = random_networks(SHAPE), oracle.random_paths(5, hosts=3, most=16)
    assert paths.age.max() > 0.2 * HORIZON + 366
    losses, negative = [], 0
    for cutoff in np.array([0.2, 0.4, 0.6, 0.8]) * HORIZON:
        given = paths.hide_targets(paths.age > cutoff)
        given = replace(given, length=(paths.is_sample & (paths.age <= cutoff + 366)).sum(axis=1))
        with torch.no_grad():
            outputs = oracle.solve(networks, given, HORIZON)
        losses.append(oracle.loss(outputs, paths.targets, (1, 1, 0, 1, 0, 1)).item())
        negative += sum(int((before[:, 4:] <= 0).sum()) for before, _ in outputs)
    assert negative > 0
    assert Validation(paths, networks, HORIZON)() == (pytest.approx(np.mean(losses)), negative)
