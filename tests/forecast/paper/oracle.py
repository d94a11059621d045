"""The paper's model written the obvious way: one host, one Euler step at a time, with autograd.

It shares only the weights with the fast implementation.
"""

import math

import numpy as np
import torch

from gutcast.forecast.paths import Paths


def perceptron(network, values):
    for layer, activation in enumerate(network.activations):
        values = values @ network.weights[layer] + network.biases[layer]
        values = torch.tanh(values) if activation == "tanh" else torch.relu(values)
    return values @ network.weights[-1] + network.biases[-1]


def signature(points, depth):
    """Levels 1 and 2 from their definition as iterated integrals."""
    assert depth in (0, 2)
    points = np.array(points)
    steps = np.diff(points, axis=0)
    midpoints = (points[1:] + points[:-1]) / 2
    return np.concatenate([points[-1], (midpoints.T @ steps).ravel()]) if depth else np.zeros(0)


def solve_host(networks, times, targets, covariates):
    """Outputs before and after each sample's jump, both (samples, 3T)."""
    shape, tensor = networks.architecture, networks.tensor
    points = [np.zeros(1 + shape.targets)]

    def read(state):
        return perceptron(networks.readout, state.tanh()) + state[: shape.outputs]

    def jump(state, inputs, mask):
        parts = [inputs, mask, tensor(signature(points, shape.signature_depth))]
        output = perceptron(networks.jump, torch.cat(parts + [state] * shape.recurrent))
        return output + torch.cat([inputs, tensor(np.zeros(shape.state - shape.inputs))])

    inputs = tensor(np.zeros(shape.inputs))
    state, last = jump(tensor(np.zeros(shape.state)), inputs, inputs), 0.0
    before, after = [], []
    for time, target, covariate in zip(times, targets, covariates, strict=True):
        now = last
        while now < time - 1e-12:
            angle = 2 * math.pi * now / shape.period
            context = [last, now - last, math.cos(angle), math.sin(angle)]
            context = tensor(np.append(context, signature(points, shape.signature_depth)))
            step = min(shape.step, time - now)
            slope = perceptron(networks.ode, torch.cat([state.tanh(), inputs.tanh(), context]))
            state, now = state + step * slope, now + step
        before.append(read(state))
        moments = tensor(np.append(target, target**2))
        known = ~moments.isnan()
        inputs = torch.cat([moments.where(known, before[-1][: len(known)]), tensor(covariate)])
        if known.any():
            points.append(np.append(time, np.where(np.isnan(target), points[-1][1:], target)))
        state = jump(state, inputs, torch.cat([known, tensor(np.ones(len(covariate)))]))
        after.append(read(state))
        last = time
    return torch.stack(before), torch.stack(after)


def solve(networks, paths, horizon):
    return [
        solve_host(
            networks, paths.age[i, :n] / horizon, paths.targets[i, :n], paths.covariates[i, :n]
        )
        for i, n in enumerate(paths.length)
    ]


def loss(outputs, targets, gamma):
    """The loss of `solve`'s outputs for the true `targets` (P, L, T)."""
    hosts = []
    for (before, after), truth in zip(outputs, targets, strict=True):
        samples = []
        for y, y_after, values in zip(before, after, truth, strict=False):
            terms = [
                _terms(x, y[k :: len(values)], y_after[k :: len(values)], gamma)
                for k, x in enumerate(values.tolist())
                if not math.isnan(x)
            ]
            samples += [sum(terms)] if terms else []
        hosts += [sum(samples) / len(samples)] if samples else []
    return sum(hosts) / len(hosts)


def _terms(x, y, after, gamma):
    return (
        gamma[0] * ((x - y[0]) ** 2 + (x - after[0]) ** 2)
        + gamma[1] * ((x * x - y[1]) ** 2 + (x * x - after[1]) ** 2)
        + gamma[2] * (y[2] - (y[1].item() - y[0].item() ** 2)) ** 2
        + gamma[3] * (y[2] - (x - y[0].item()) ** 2) ** 2
        + gamma[4] * (y[2] ** 2 if y[2] < 0 else 0)
        + gamma[5] * after[2] ** 2
    )


def random_paths(seed, hosts=7, targets=2, covariates=2, most=6, missing=0.15):
    """Ragged paths with whole and fractional gaps; the first starts at age 0."""
    rng = np.random.default_rng(seed)
    length = rng.integers(1, most + 1, hosts)
    length[0] = most
    gaps = rng.choice([0.3, 7, 14, 35, 36, 70, 101.5], (hosts, most))
    gaps[0, 0] = 0
    is_sample = np.arange(most) < length[:, None]
    age = (gaps * is_sample).cumsum(axis=1)
    values = rng.normal(1 + age[..., None] / 300, 0.4, (hosts, most, targets))
    values[~is_sample[..., None] | (rng.random(values.shape) < missing)] = np.nan
    levels = rng.integers(2, size=(hosts, most, covariates)) * is_sample[..., None]
    return Paths(age, length, values, levels.astype(float), np.zeros((hosts, most, 0)))
