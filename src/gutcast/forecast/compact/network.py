"""E small neural jump ODEs, evaluated together, that correct a Gaussian process.

The process forecasts a mean m and a standard deviation s, and leaves the surprise z = (y − m) / s.
A network's state h holds, for each of T targets, a shift d and a log stretch v, and a few free
coordinates:

    between samples   dh/dt = λ ⊙ (f(h, age, covariates, history) − h)
    at a sample       h ← h + (1 − exp −λ) ⊙ (A · responses(z) + ρ(h, z, …))
    readout           mean = m + s · (d + g₁(h, …)),  sd = s · exp(v + g₂(h, …))

With all weights at zero the forecast is that of the process. Training starts there and is
penalised towards it. The same code runs on torch tensors, to train, and on NumPy arrays.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gutcast.forecast.compact.batch import Batch
from gutcast.forecast.gaussian_process import GaussianProcess
from gutcast.forecast.paths import Paths

Array = Any  # of NumPy or of torch

FREE_STATE = 4
MAX_SURPRISE = 4.0  # larger ones say no more to the networks
MAX_LOG_STRETCH = 3.0


class Inputs(NamedTuple):
    """For N solver steps. Arrays that lead with E differ between the members' processes."""

    step: Array  # (N, 1) in usual gaps
    visible: Array  # (N, 1) whether a step ends at a sample with a known target
    known: Array  # (N, K) what shifts and stretches all targets linearly
    own: Array  # (E, N, T, 4) what does so for one target
    responses: Array  # (E, N, T, 3) functions of the surprise
    before: Array  # (E, N, B) the networks' view just before a sample
    after: Array  # (E, N, A) and just after it
    context: Array  # (N, C) their view between samples


def prepare(
    batch: Batch, paths: Paths, processes: Sequence[GaussianProcess]
) -> tuple[Inputs, np.ndarray, np.ndarray]:
    """The networks' inputs, and each process's mean and sd (E, N, T)."""
    forecasts = [process.forecast_with_level(paths) for process in processes]
    mean, sd, level = (
        np.stack([batch.per_step(values) for values in part])
        for part in zip(*((*moments, level) for moments, level in forecasts), strict=True)
    )
    surprise = np.nan_to_num((batch.targets - mean) / sd)
    bounded = surprise.clip(-MAX_SURPRISE, MAX_SURPRISE)
    # A process follows an outlier in proportion; with the excess, a member can take that back.
    excess = bounded - surprise.clip(-1.5, 1.5)
    size = (np.sqrt(np.abs(bounded)) - 0.8) * batch.visible  # about 0 for a normal surprise
    level = np.tanh(level / 3) * 3

    def for_members(*parts: np.ndarray) -> list[np.ndarray]:
        return [np.broadcast_to(part, (len(mean), *part.shape[-2:])) for part in parts]

    age, adjusters = batch.age, batch.adjusters
    history = 2 * np.hstack([batch.recency, batch.novelty]) - 1
    context = np.hstack([np.ones_like(age), age, batch.covariates, history])
    now = np.hstack([np.ones_like(age), age, batch.new_covariates, history])
    inputs = Inputs(
        step=batch.step,
        visible=batch.visible.max(axis=1, keepdims=True),
        known=np.hstack([batch.basis, batch.covariates, adjusters, adjusters * age]),
        own=np.stack(for_members(np.ones_like(level), level, batch.recency, batch.novelty), 3),
        responses=np.stack([bounded, excess, 2 * size], axis=3),
        before=np.concatenate(for_members(context, adjusters, level), axis=2),
        after=np.concatenate(for_members(now, adjusters, level, bounded, size), axis=2),
        context=context,
    )
    return inputs, mean, sd


def starting_weights(inputs: Inputs, width: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Each leads with the axis of members. Whatever reaches the forecast starts at zero."""
    members, _, targets, _ = inputs.own.shape
    state = 2 * targets + FREE_STATE

    def dense(rows: int, columns: int, gain: float) -> np.ndarray:
        return rng.normal(size=(members, rows, columns)) * gain / np.sqrt(rows)

    rates = [0.3] * targets + [0.1] * targets + [*np.logspace(-1.5, 0, FREE_STATE)]
    return {
        "log_rate": np.tile(np.log(rates), (members, 1, 1)),
        "log_degrees": np.full((members, 1, targets), np.log(5.0)),
        "known": dense(inputs.known.shape[1], 2 * targets, 0),
        "own": np.zeros((members, targets, inputs.own.shape[3], 2)),
        "responses": np.zeros((members, targets, inputs.responses.shape[3], 2)),
        "drift_input": dense(inputs.context.shape[1], width, 1),
        "drift_state": dense(state, width, 1),
        "drift_output": dense(width, state, 0),
        "jump_input": dense(inputs.after.shape[2], width, 1),
        "jump_state": dense(state, width, 1),
        "jump_output": dense(width, state, 0.5) * (np.arange(state) >= 2 * targets),
        "readout_input": dense(inputs.before.shape[2], width, 1),
        "readout_state": dense(state, width, 1),
        "readout_output": dense(width, 2 * targets, 0),
    }


def corrections(
    weights: dict[str, Array], inputs: Inputs, active: list[int], xp: Any = np
) -> tuple[Array, Array]:
    """The shift, in the process's sds, and the log stretch (E, N, T) just before each jump."""
    targets = inputs.own.shape[2]
    states = solve(weights, inputs, active, xp)
    hidden = xp.tanh(inputs.before @ weights["readout_input"] + states @ weights["readout_state"])
    both = (
        states[..., : 2 * targets]
        + hidden @ weights["readout_output"]
        + inputs.known @ weights["known"]
        + _by_target(inputs.own, weights["own"])
    )
    return both[..., :targets], both[..., targets:].clip(-MAX_LOG_STRETCH, MAX_LOG_STRETCH)


def solve(weights: dict[str, Array], inputs: Inputs, active: list[int], xp: Any = np) -> Array:
    """States (E, N, H) before each jump. Exponential Euler steps are stable at any length."""
    relaxed = -xp.expm1(-inputs.step * xp.exp(weights["log_rate"]))
    # A slow coordinate sums many jumps of a dense series. Scaled so, it averages them.
    share = -xp.expm1(-xp.exp(weights["log_rate"]))
    jump_output = weights["jump_output"] * share
    kicks = _by_target(inputs.responses, weights["responses"])
    per_step = (
        relaxed,
        inputs.context @ weights["drift_input"],
        inputs.after @ weights["jump_input"],
        share * xp.concatenate([kicks, xp.zeros_like(relaxed[..., :FREE_STATE])], 2),
        inputs.visible[None],
    )
    sections = np.cumsum(active)[:-1] if xp is np else active
    state, states = xp.zeros_like(relaxed[:, : active[0]]), []
    for relax, drift_input, jump_input, kick, visible in zip(
        *(xp.split(values, sections, 1) for values in per_step), strict=True
    ):
        state = state[:, : relax.shape[1]]
        pull = xp.tanh(drift_input + state @ weights["drift_state"]) @ weights["drift_output"]
        state = state + relax * (pull - state)
        states.append(state)
        jump = xp.tanh(jump_input + state @ weights["jump_state"]) @ jump_output
        state = state + kick + visible * jump
    return xp.concatenate(states, 1)


def _by_target(values: Array, weights: Array) -> Array:
    """(E, N, T, K) by (E, T, K, 2) → (E, N, 2T): all shifts, then all stretches."""
    product = (values.swapaxes(1, 2) @ weights).swapaxes(1, 2).swapaxes(2, 3)
    return product.reshape(*product.shape[:2], -1)
