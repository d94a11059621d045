"""The seasonal Ornstein-Uhlenbeck process dX = −θ (X − m(t)) dt + σ dW, and its anomalies."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

POINTS = 401
STEP = 1 / (POINTS - 1)
TIME = np.arange(POINTS) * STEP
PERIOD = 0.5
THETA, SIGMA = 15.0, 0.3
PERSISTENCE = 1 - THETA * STEP  # the share of a deviation that outlasts one Euler step

SEASON_RANGE = (0.2, 0.8)
ANOMALY_WINDOW, ANOMALY_LENGTH = (0.1, 0.9), (0.1, 0.6)
DRIFT_LEVELS = {"drift": 0, "drift_up": 1}  # equally far below and above SEASON_RANGE
DIFFUSION_FACTOR, NOISE_SD = 5, 0.05
SPIKE_RATE, SPIKE_HEIGHT = 0.005, (0.2, 0.5)
OBSERVATION_RATE = 0.1


class LabelledPaths(NamedTuple):
    values: np.ndarray  # (paths, POINTS)
    anomalous: np.ndarray  # (paths, POINTS) bool


class SparsePaths(NamedTuple):
    values: np.ndarray  # (paths, POINTS)
    observed: np.ndarray  # (paths, POINTS) bool; always true at time 0


@dataclass(frozen=True)
class Process:
    """One process. Each `purpose` has paths of its own, so training and evaluation never meet."""

    seed: int

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose.encode()])

    @cached_property
    def season(self) -> np.ndarray:
        """m on the grid: a random ReLU network of cos and sin, rescaled to SEASON_RANGE."""
        rng, angle = self.rng("season"), 2 * np.pi * TIME / PERIOD
        values = np.column_stack([np.cos(angle), np.sin(angle)])
        for inputs, outputs in pairwise([2, 16, 16]):
            weight = rng.normal(0, inputs**-0.5, (inputs + 1, outputs))
            values = np.maximum(values @ weight[1:] + weight[0], 0)
        values = values @ rng.normal(size=16)
        return np.interp(values, (values.min(), values.max()), SEASON_RANGE)

    @cached_property
    def expected_path(self) -> np.ndarray:
        """The solution without noise, which is also E[X]."""
        return self._integrate(self.season[None], np.zeros((1, POINTS)))[0]

    def _integrate(self, level: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """Euler-Maruyama from m(0). Column i of both (paths, POINTS) arrays acts on step i."""
        push = np.ascontiguousarray((THETA * STEP * level + shocks).T)
        values = np.full_like(push, self.season[0])
        for point in range(1, POINTS):
            values[point] = PERSISTENCE * values[point - 1] + push[point - 1]
        return np.ascontiguousarray(values.T)

    def simulate(self, kind: str, count: int, purpose: str) -> LabelledPaths:
        """`count` paths of a kind: clean, drift (down), drift_up, diffusion, noise or spike."""
        rng, shape = self.rng(f"{purpose} {kind}"), (count, POINTS)
        shocks = rng.normal(0, SIGMA * STEP**0.5, shape)
        level, added = self.season, np.zeros(shape)
        match kind:
            case "clean":
                anomalous = np.zeros(shape, bool)
            case "drift" | "drift_up":
                anomalous = _intervals(count, rng)
                level = np.where(anomalous, DRIFT_LEVELS[kind], level)
            case "diffusion":
                anomalous = _intervals(count, rng)
                shocks[anomalous] *= DIFFUSION_FACTOR
            case "noise":
                anomalous = _intervals(count, rng)
                added = anomalous * rng.normal(0, NOISE_SD, shape)
            case "spike":
                anomalous = rng.random(shape) < SPIKE_RATE
                added = anomalous * rng.choice([-1, 1], shape) * rng.uniform(*SPIKE_HEIGHT, shape)
            case _:
                raise ValueError(f"Unknown kind of path: {kind}")
        return LabelledPaths(self._integrate(level, shocks) + added, anomalous)

    def observe(self, count: int, purpose: str, rate: float = OBSERVATION_RATE) -> SparsePaths:
        """Clean paths, each grid point of which is observed with probability `rate`."""
        observed = self.rng(f"{purpose} times").random((count, POINTS)) < rate
        observed[:, 0] = True
        return SparsePaths(self.simulate("clean", count, purpose).values, observed)

    def true_moments(
        self, value: np.ndarray, start: np.ndarray, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Mean and standard deviation of a clean path, `steps` after `value` at point `start`.

        They are exact for the simulated chain. With a = 1 − θδ and the expected path e,
        mean = e[s + k] + aᵏ (x − e[s]) and variance = σ²δ (1 − a²ᵏ) / (1 − a²).
        """
        decay = PERSISTENCE**steps
        mean = self.expected_path[start + steps] + decay * (value - self.expected_path[start])
        return mean, SIGMA * np.sqrt(STEP * (1 - decay**2) / (1 - PERSISTENCE**2))


def _intervals(count: int, rng: np.random.Generator) -> np.ndarray:
    """(count, POINTS): one random interval a path, wholly inside ANOMALY_WINDOW."""
    length = rng.uniform(*ANOMALY_LENGTH, (count, 1))
    start = rng.uniform(ANOMALY_WINDOW[0], ANOMALY_WINDOW[1] - length)
    return (start <= TIME) & (start + length >= TIME)
