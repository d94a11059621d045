"""The `compact` forecaster of model folders in format 1, which can be read but not trained.

Each of E members sees a target as a curve of age plus a departure from it, y = m + s · e. Its
state h holds a slow and a fast part of each departure, whose sum is ê, and four free coordinates:

    between samples   dh/dt = λ ⊙ (f(h, age, covariates, history) − h)
    at a sample       h ← h + gain ⊙ (e − ê) + shift,  (gain, shift) = ρ(h, e − ê, …)
    readout           mean = m + s · (ê + g₁(h, …)),  sd = s · exp g₂(h, …)
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gutcast.forecast.compact.batch import Batch, Units
from gutcast.forecast.interface import Moments
from gutcast.forecast.paths import Paths

CHUNK_SAMPLES = 20_000
MAX_SURPRISE = 4.0


@dataclass(frozen=True)
class Format1Forecaster:
    stored: dict[str, np.ndarray]

    def arrays(self) -> dict[str, np.ndarray]:
        return self.stored

    def forecast(self, paths: Paths) -> Moments:
        units = Units(self.stored["knots"], self.stored["usual_gap"], np.array(1.0))
        mean, sd = np.zeros(paths.targets.shape), np.ones(paths.targets.shape)
        for rows in paths.chunks(CHUNK_SAMPLES):
            batch = Batch(paths.take(rows), units)
            arrives = batch.clock.arrives
            means, log_sds = (values[:, arrives] for values in self._members(batch))
            cells = rows[batch.clock.path[arrives]], batch.clock.sample[arrives]
            mean[cells] = means.mean(axis=0)
            sd[cells] = np.sqrt(np.exp(2 * log_sds).mean(axis=0) + means.var(axis=0))
        spread = self.stored["spread"]
        return Moments(self.stored["centre"] + spread * mean, spread * sd)

    def _dense(self, layer: str, *inputs: np.ndarray) -> np.ndarray:
        weight, bias = (self.stored.get(f"network.{layer}.{p}", 0) for p in ("weight", "bias"))
        widened = [np.broadcast_to(x, (*inputs[0].shape[:-1], x.shape[-1])) for x in inputs]
        return np.concatenate(widened, axis=-1) @ weight + bias

    def _members(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        """Mean and log sd (E, N, T) in standardised units."""
        age, adjusters = batch.age, batch.adjusters
        known = np.hstack([batch.covariates, adjusters, adjusters * age, adjusters**2 / 2])
        known = known @ self.stored["network.effects"]
        if adjusters.shape[1]:
            known += self._dense("adjust_out", np.tanh(self._dense("adjust_in", age, adjusters)))
        curve, log_scale = np.split(batch.basis @ self.stored["network.curves"], 2, axis=2)
        shift, log_stretch = np.split(known, 2, axis=2)
        curve = curve + np.exp(log_scale) * shift
        log_scale = log_scale + log_stretch
        scale = np.exp(log_scale)
        targets = np.nan_to_num((batch.targets - self.stored["centre"]) / self.stored["spread"])
        history = 2 * np.hstack([batch.recency, batch.novelty]) - 1
        states = self._solve(batch, history, (targets - curve) / scale)
        hidden = self._dense("readout_in", states, age, batch.covariates, history, adjusters)
        correction, log_spread = np.split(self._dense("readout_out", np.tanh(hidden)), 2, axis=2)
        mean = curve + scale * (self._departure(states) + correction)
        return mean, np.maximum(log_scale + log_spread, -6)

    def _departure(self, state: np.ndarray) -> np.ndarray:
        targets = len(self.stored["centre"])
        return state[..., :targets] + state[..., targets : 2 * targets]

    def _solve(self, batch: Batch, history: np.ndarray, departures: np.ndarray) -> np.ndarray:
        relaxed = -np.expm1(-batch.step * np.exp(self.stored["network.log_rate"]))
        drift_input = self._dense("drift_context", batch.age, batch.covariates, history)
        jump_input = self._dense(
            "jump_context", batch.age, batch.new_covariates, history, batch.visible, batch.adjusters
        )
        states, state, end = np.empty(relaxed.shape), np.zeros(relaxed.shape), 0
        for active in batch.clock.active:
            rows, end = slice(end, end + active), end + active
            state, visible = state[:, :active], batch.visible[rows]
            hidden = np.tanh(self._dense("drift_state", state) + drift_input[:, rows])
            state = state + relaxed[:, rows] * (self._dense("drift_out", hidden) - state)
            states[:, rows] = state
            surprise = departures[:, rows] - self._departure(state)
            surprise = surprise.clip(-MAX_SURPRISE, MAX_SURPRISE) * visible
            hidden = self._dense("jump_state", state, surprise, np.abs(surprise))
            response = self._dense("jump_out", np.tanh(hidden + jump_input[:, rows]))
            gain, shift = np.split(response, [2 * visible.shape[1]], axis=2)
            jump = [expit(gain - 1.2) * np.tile(surprise, 2), shift * visible.max(1, keepdims=True)]
            state = state + np.concatenate(jump, axis=2)
        return states
