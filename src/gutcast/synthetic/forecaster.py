"""An NJODE on the grid of the synthetic process."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from safetensors.numpy import load_file
from torch import Tensor

from gutcast.config.synthetic import Synthetic
from gutcast.forecast.device import usable_device
from gutcast.forecast.paper.jumps import list_jumps, sample_cells
from gutcast.forecast.paper.networks import Networks
from gutcast.forecast.paper.schedule import Schedule, clock_features, plan
from gutcast.forecast.paper.sweep import Solver
from gutcast.synthetic.process import POINTS, STEP, TIME, SparsePaths
from gutcast.synthetic.scales import SCALES, Scale

FALLBACK_VARIANCE = 1e-4  # the paper's stand-in for a variance that is not positive
CHUNK_NUMBERS = 1 << 22  # state values solved at once, which bounds memory
BLOCK_ROWS = 2048  # forecasts advanced at once, which keeps small networks in the cache


class GridForecaster:
    """Translates between paths of X and the networks' inputs and outputs."""

    def __init__(self, networks: Networks, scale: Scale) -> None:
        self.networks, self.scale = networks, scale
        self.solver = Solver(networks)

    def chunks(self, paths: SparsePaths) -> Iterator[SparsePaths]:
        size = max(CHUNK_NUMBERS // (POINTS * max(self.scale.architecture.state, 32)), 1)
        for start in range(0, len(paths.values), size):
            yield SparsePaths(*(part[start : start + size] for part in paths))

    def prepare(self, paths: SparsePaths) -> tuple[Schedule, np.ndarray, np.ndarray]:
        """The schedule, the observations (P, L, 1) as the networks see them, and their number."""
        length = paths.observed.sum(axis=1)
        cells = sample_cells(length, length.max())
        time, targets = np.zeros(cells.shape), np.full((*cells.shape, 1), np.nan)
        time[cells] = TIME[np.nonzero(paths.observed)[1]]
        targets[cells, 0] = paths.values[paths.observed] - self.scale.centre
        jumps = list_jumps(time, length, targets, targets[..., :0], signature_depth=0)
        return plan(jumps, self.networks), targets, length

    def in_units(self, outputs: Tensor) -> Tensor:
        """Outputs (…, 3) with the third as a variance."""
        return outputs * outputs.new_tensor([1, 1, self.scale.variance_unit])

    def _moments(self, outputs: Tensor) -> np.ndarray:
        """Outputs (…, 3) as (2, …): the mean of X and its standard deviation."""
        mean, _, variance = self.in_units(outputs).cpu().unbind(-1)
        sd = torch.where(variance > 0, variance, FALLBACK_VARIANCE).sqrt()
        return torch.stack([mean + self.scale.centre, sd]).numpy()

    def at_observations(self, paths: SparsePaths) -> tuple[np.ndarray, np.ndarray]:
        """Mean and standard deviation (2, observations), just before and just after each jump."""
        solutions = (self.solver.solve(self.prepare(chunk)[0]) for chunk in self.chunks(paths))
        pairs = [(self._moments(before), self._moments(after)) for before, after, _ in solutions]
        before, after = np.concatenate(pairs, axis=-1)
        return before, after

    def ahead(self, values: np.ndarray, horizons: Sequence[int]) -> Iterator[np.ndarray]:
        """Forecasts from every point of densely observed paths, for all `horizons` in one pass.

        Each path is filtered once. The states after all its jumps then run on side by side, and
        are read out whenever they reach a horizon.

        values: (paths, POINTS) → for a few paths at a time, (2, few, POINTS, horizons): the mean
        and standard deviation of the value that many steps after each point
        """
        shape = self.scale.architecture
        few = max(BLOCK_ROWS // POINTS, 1)
        start = np.tile(TIME, few)
        clocks = [
            self.networks.tensor(clock_features(start, start + step * STEP, shape.period))
            for step in range(max(horizons))
        ]
        for chunk in self.chunks(SparsePaths(values, np.ones(values.shape, bool))):
            carried = self.solver.solve(self.prepare(chunk)[0]).carried
            for block in carried.split(few * POINTS):
                outputs = self._run_on(block, clocks, horizons)
                yield self._moments(outputs).reshape(2, -1, POINTS, len(horizons))

    @torch.inference_mode()
    def _run_on(self, carried: Tensor, clocks: list[Tensor], horizons: Sequence[int]) -> Tensor:
        state, outputs = carried[:, : self.scale.architecture.state], {}
        for step, clock in enumerate(clocks, start=1):
            state.add_(self.solver.ode.forward(0, carried, clock[: len(carried)]), alpha=STEP)
            if step in horizons:
                outputs[step] = self.solver.read(state)
        return torch.stack([outputs[step] for step in horizons], dim=1)


def load_forecaster(path: str | Path, settings: Synthetic) -> GridForecaster:
    scale = SCALES[settings.scale]
    networks = Networks(scale.architecture, np.random.default_rng(0))
    networks.load(load_file(path))
    return GridForecaster(networks.to(usable_device(settings.device)), scale)
