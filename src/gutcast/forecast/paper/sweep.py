"""Solves the NJODE along a schedule, and backpropagates through the solution by hand.

The equations are in `Networks`. What a path carries between jumps is its state H beside its last
input Z: a row of width `state + inputs`.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor

from gutcast.forecast.paper.networks import Architecture, Networks
from gutcast.forecast.paper.schedule import Round, Schedule
from gutcast.forecast.paper.tape import Runner, Tape

AnyRunner = TypeVar("AnyRunner", bound=Runner)


class Solution(NamedTuple):
    """The model at each sample, path by path."""

    before: Tensor  # (samples, 3T) output just before the jump: the forecast
    after: Tensor  # (samples, 3T) output just after it
    carried: Tensor  # (samples, state + inputs) H and Z just after it


class _Solver(Generic[AnyRunner]):
    def __init__(
        self, architecture: Architecture, jump: AnyRunner, ode: AnyRunner, readout: AnyRunner
    ) -> None:
        self.architecture, self.jump, self.ode, self.readout = architecture, jump, ode, readout

    @torch.inference_mode()
    def solve(self, schedule: Schedule) -> Solution:
        """Run every path of `schedule` from its start to its last sample."""
        for runner in (self.jump, self.ode, self.readout):
            runner.refresh()
        shape, jumps = self.architecture, len(schedule.values)
        table = schedule.values.new_zeros(schedule.legs + jumps + 1, shape.state + shape.inputs)
        landed = table[schedule.legs : -1]
        before = table.new_empty(jumps, shape.outputs)
        first_rows = self._scratch(schedule, table.shape[1])
        for call, current in enumerate(schedule.rounds):
            carried, _ = first_rows[current.size]
            torch.index_select(table, 0, current.sources, out=carried)
            for step in current.steps:
                moving, state = first_rows[schedule.moving[step]]
                slope = self.ode.forward(step, moving, schedule.context[step])
                state.addcmul_(slope, schedule.duration[step])
            table[current.legs] = carried
            if current.arriving:
                carried, state = first_rows[current.arriving]
                torch.index_select(table, 0, current.arrivals, out=carried)
                before[current.jumps] = forecast = self.read(state, call)
                self._jump(schedule, current.jumps, state, forecast, landed[current.jumps], call)
        after = self.read(landed[:, : shape.state], len(schedule.rounds))
        samples = schedule.of_sample
        return Solution(before[samples], after[samples], landed[samples])

    def _scratch(self, schedule: Schedule, width: int) -> dict[int, tuple[Tensor, Tensor]]:
        """For each number of rows in use, a view of as many carried rows, and of their states.

        Slicing at every step would cost as much as the step's additions.
        """
        shape, sizes = self.architecture, set(schedule.moving)
        for current in schedule.rounds:
            sizes |= {current.size, current.arriving}
        rows = schedule.values.new_empty(max(sizes), width)
        return {size: (rows[:size], rows[:size, : shape.state]) for size in sizes}

    def read(self, state: Tensor, call: int = 0) -> Tensor:
        """The output (rows, 3T) for `state` (rows, state)."""
        output = self.readout.forward(call, state)
        return output.add_(state[:, : self.architecture.outputs])

    def _jump(
        self,
        schedule: Schedule,
        jumps: slice,
        state: Tensor,
        forecast: Tensor,
        out: Tensor,
        call: int,
    ) -> None:
        shape = self.architecture
        moments = 2 * shape.targets
        inputs = schedule.values[jumps].clone()
        inputs[:, :moments].addcmul_(schedule.hidden[jumps], forecast[:, :moments])
        parts = (inputs, schedule.jump_context[jumps], *([state] if shape.recurrent else []))
        new_state = self.jump.forward(call, *parts)
        new_state[:, : shape.inputs].add_(inputs)
        torch.cat((new_state, inputs), dim=1, out=out)


class Solver(_Solver[Runner]):
    """Solves without dropout and keeps nothing for gradients."""

    def __init__(self, networks: Networks) -> None:
        shape = networks.architecture
        super().__init__(
            shape,
            Runner(networks.jump, 0),
            Runner(networks.ode, shape.state + shape.inputs),
            Runner(networks.readout, shape.state),
        )


class TrainingSolver(_Solver[Tape]):
    """Solves with dropout and computes the gradient of a loss."""

    def __init__(self, networks: Networks) -> None:
        shape = networks.architecture
        # Of Z only X and X² need a gradient, for a forecast may have stood in for them.
        self._learned = shape.state + 2 * shape.targets
        super().__init__(
            shape,
            Tape(networks.jump, 0, networks.jump.widths[0]),
            Tape(networks.ode, shape.state + shape.inputs, self._learned),
            Tape(networks.readout, shape.state, shape.state),
        )

    def backpropagate(
        self, schedule: Schedule, loss: Callable[[Tensor, Tensor], Tensor], rng: np.random.Generator
    ) -> float:
        """Return `loss(before, after)` and set `.grad` of every weight to its gradient."""
        arriving = [current.arriving for current in schedule.rounds]
        self.ode.start(schedule.moving, rng)
        self.jump.start(arriving, rng)
        self.readout.start([*arriving, len(schedule.values)], rng)
        outputs = [output.clone().requires_grad_() for output in self.solve(schedule)[:2]]
        value = loss(*outputs)
        self._sweep_back(schedule, *torch.autograd.grad(value, outputs, materialize_grads=True))
        for tape in (self.ode, self.jump, self.readout):
            tape.finish()
        return value.item()

    @torch.inference_mode()
    def _sweep_back(self, schedule: Schedule, before: Tensor, after: Tensor) -> None:
        """Mirror `solve`. Each variable holds the loss's gradient for its namesake there."""
        shape, jumps = self.architecture, len(schedule.values)
        before, after = (
            output.new_zeros(jumps, shape.outputs).index_add_(0, schedule.of_sample, output)
            for output in (before, after)
        )
        table = before.new_zeros(schedule.legs + jumps + 1, self._learned)
        landed, states = table[schedule.legs : -1], table[:, : shape.state]
        landed[:, : shape.state] = self._read_back(after, len(schedule.rounds))
        first_rows = self._scratch(schedule, table.shape[1])
        for call, current in reversed(list(enumerate(schedule.rounds))):
            if current.arriving:
                state = self._jump_back(schedule, current, landed, before[current.jumps], call)
                states.index_add_(0, current.arrivals, state)
            carried = first_rows[current.size][0].copy_(table[current.legs])
            for step in reversed(current.steps):
                moving, state = first_rows[schedule.moving[step]]
                torch.mul(state, schedule.duration[step], out=self.ode.output_gradient(step))
                moving.add_(self.ode.backward(step))
            table.index_add_(0, current.sources, carried)

    def _read_back(self, output: Tensor, call: int) -> Tensor:
        self.readout.output_gradient(call).copy_(output)
        state = self.readout.backward(call)
        state[:, : self.architecture.outputs].add_(output)
        return state

    def _jump_back(
        self, schedule: Schedule, current: Round, landed: Tensor, forecast: Tensor, call: int
    ) -> Tensor:
        shape = self.architecture
        moments = 2 * shape.targets
        out = landed[current.jumps]
        self.jump.output_gradient(call).copy_(out[:, : shape.state])
        parts = self.jump.backward(call)
        # A forecast that stands in for a target acts through ρ, the shortcut, and the carried Z.
        inputs = parts[:, :moments] + out[:, :moments] + out[:, shape.state :]
        forecast[:, :moments].addcmul_(schedule.hidden[current.jumps], inputs)
        state = self._read_back(forecast, call)
        return state.add_(parts[:, -shape.state :]) if shape.recurrent else state
