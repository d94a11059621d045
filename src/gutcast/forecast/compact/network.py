"""An ensemble of E small neural jump ODEs, evaluated together.

A target is a curve of age plus a departure from it, y = m + s · e. The state h holds a slow and a
fast part of each target's departure, and a few free coordinates:

    between samples   dh/dt = λ ⊙ (f(h, age, covariates, history) − h)
    at a sample       h ← h + gain ⊙ (e − ê) + shift,  (gain, shift) = ρ(h, e − ê, …)
    readout           mean = m + s · (ê + g₁(h, …)),  sd = s · exp g₂(h, …)

ê is the sum of the slow and fast parts. With f, ρ and g at zero this is a linear filter, which is
where training starts and where weight decay pulls; the networks add what the data support.
"""

import math

import torch
from torch import Tensor, nn

from gutcast.forecast.compact.batch import Batch

FREE_STATE = 4
MAX_SURPRISE = 4.0  # larger departures move the state no further


class Dense(nn.Module):
    """(N, in) or (E, N, in) → (E, N, out), each member with its own weights."""

    def __init__(
        self, members: int, inputs: int, outputs: int, gain: float, bias: bool = True
    ) -> None:
        super().__init__()
        scale = gain / math.sqrt(max(inputs, 1))
        self.weight = nn.Parameter(torch.randn(members, inputs, outputs) * scale)
        self.bias = nn.Parameter(torch.zeros(members, 1, outputs)) if bias else None

    def forward(self, x: Tensor, onto: Tensor | None = None) -> Tensor:
        x = x.expand(len(self.weight), -1, -1)
        base = self.bias if onto is None else onto
        return torch.bmm(x, self.weight) if base is None else torch.baddbmm(base, x, self.weight)


class Ensemble(nn.Module):
    def __init__(
        self, members: int, width: int, targets: int, covariates: int, adjusters: int, basis: int
    ) -> None:
        super().__init__()
        self.targets, state = targets, 2 * targets + FREE_STATE
        context = 1 + covariates + 2 * targets

        def dense(inputs: int, outputs: int, gain: float, bias: bool = True) -> Dense:
            return Dense(members, inputs, outputs, gain, bias)

        self.curves = nn.Parameter(torch.zeros(members, basis, 2 * targets))  # m and log s
        self.effects = nn.Parameter(torch.zeros(members, covariates + 3 * adjusters, 2 * targets))
        self.adjust_in = dense(1 + adjusters, width, 1.0)
        self.adjust_out = dense(width, 2 * targets, 0.0, bias=False)
        rates = [0.01] * targets + [0.4] * targets + torch.logspace(-2, 0, FREE_STATE).tolist()
        self.log_rate = nn.Parameter(torch.tensor(rates).log().repeat(members, 1, 1))
        self.drift_context = dense(context, width, 1.0)
        self.drift_state = dense(state, width, 1.0, bias=False)
        self.drift_out = dense(width, state, 0.0, bias=False)
        self.jump_context = dense(context + targets + adjusters, width, 1.0)
        self.jump_state = dense(state + 2 * targets, width, 1.0, bias=False)
        self.jump_out = dense(width, state, 0.1)
        self.readout_in = dense(state + context + adjusters, width, 1.0)
        self.readout_out = dense(width, 2 * targets, 0.0)
        self.log_degrees = nn.Parameter(torch.full((members, 1, targets), math.log(5.0)))

    @property
    def degrees(self) -> Tensor:
        return 2.5 + self.log_degrees.exp()

    def forward(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """Mean and log sd (E, N, T) in standardised units, just before each step's jump."""
        adjusters = [batch.adjusters, batch.adjusters * batch.age, batch.adjusters.square() / 2]
        known = torch.cat([batch.covariates, *adjusters], 1) @ self.effects
        if batch.adjusters.shape[1]:
            hidden = self.adjust_in(torch.cat([batch.age, batch.adjusters], 1)).tanh()
            known = self.adjust_out(hidden, known)
        curve, log_scale = (batch.basis @ self.curves).chunk(2, dim=2)
        shift, log_stretch = known.chunk(2, dim=2)
        curve = curve + log_scale.exp() * shift
        log_scale = log_scale + log_stretch
        scale = log_scale.exp()

        states = self._solve(batch, (batch.targets - curve) / scale)
        context = torch.cat([batch.age, batch.covariates, batch.history, batch.adjusters], 1)
        hidden = self.readout_in(torch.cat([states, context.expand(len(states), -1, -1)], 2)).tanh()
        correction, log_spread = self.readout_out(hidden).chunk(2, dim=2)
        mean = curve + scale * (self._departure(states) + correction)
        return mean, (log_scale + log_spread).clamp(min=-6)

    def widen(self, log_factor: Tensor) -> None:
        """Multiply each target's sd by exp(log_factor), and change nothing else."""
        assert self.readout_out.bias is not None
        self.readout_out.bias.data[..., self.targets :] += log_factor

    def _departure(self, state: Tensor) -> Tensor:
        return state[..., : self.targets] + state[..., self.targets : 2 * self.targets]

    def _solve(self, batch: Batch, departures: Tensor) -> Tensor:
        """States (E, N, H) before each jump. Exponential Euler steps are stable at any length."""
        relaxed = -torch.expm1(-batch.step * self.log_rate.exp())
        drift_context = torch.cat([batch.age, batch.covariates, batch.history], 1)
        jump_context = torch.cat(
            [batch.age, batch.new_covariates, batch.history, batch.visible, batch.adjusters], 1
        )
        per_step = (
            relaxed,
            self.drift_context(drift_context),
            self.jump_context(jump_context),
            departures,
            batch.visible[None],
            batch.arrives[None] * batch.visible.amax(1, keepdim=True)[None],
        )
        state = relaxed.new_zeros(len(relaxed), batch.clock.active[0], relaxed.shape[2])
        states = []
        for relax, drift_input, jump_input, departure, visible, arrives in zip(
            *(values.split(batch.clock.active, dim=1) for values in per_step), strict=True
        ):
            state = state[:, : relax.shape[1]]
            state = state.lerp(self.drift_out(self.drift_state(state, drift_input).tanh()), relax)
            states.append(state)
            surprise = (departure - self._departure(state)).clamp(
                -MAX_SURPRISE, MAX_SURPRISE
            ) * visible
            seen = torch.cat([state, surprise, surprise.abs()], 2)
            response = self.jump_out(self.jump_state(seen, jump_input).tanh())
            gain, shift = response.split([2 * self.targets, FREE_STATE], dim=2)
            jump = [(gain - 1.2).sigmoid() * surprise.repeat(1, 1, 2), shift * arrives]
            state = state + torch.cat(jump, 2)
        return torch.cat(states, 1)
