"""One fold's process and networks behind the forecaster interface."""

from dataclasses import dataclass, fields

import numpy as np

from gutcast.forecast.compact.batch import Batch, Units
from gutcast.forecast.compact.network import corrections, prepare
from gutcast.forecast.gaussian_process import GaussianProcess
from gutcast.forecast.interface import Moments
from gutcast.forecast.paths import Paths

CHUNK_VALUES = 100_000


@dataclass(frozen=True)
class CompactForecaster:
    """Forecasts in NumPy and double precision, so that rounding does not depend on the batch."""

    process: GaussianProcess
    units: Units
    weights: dict[str, np.ndarray]

    def forecast(self, paths: Paths) -> Moments:
        mean, sd = np.zeros(paths.targets.shape), np.ones(paths.targets.shape)
        for rows in paths.chunks(CHUNK_VALUES // paths.targets.shape[2]):
            chunk = paths.take(rows)
            batch = Batch(chunk, self.units)
            inputs, (base_mean,), (base_sd,) = prepare(batch, chunk, [self.process])
            shift, log_stretch = corrections(self.weights, inputs, batch.clock.active)
            arrives = batch.clock.arrives
            cells = rows[batch.clock.path[arrives]], batch.clock.sample[arrives]
            mean[cells] = (base_mean + base_sd * shift.mean(axis=0))[arrives]
            sd[cells] = (base_sd * np.exp(log_stretch.mean(axis=0)))[arrives]
        return Moments(mean, sd)

    def arrays(self) -> dict[str, np.ndarray]:
        weights = {f"network.{name}": array for name, array in self.weights.items()}
        return {**self.process.arrays(), **vars(self.units), **weights}

    @classmethod
    def restore(cls, arrays: dict[str, np.ndarray]) -> "CompactForecaster":
        return cls(
            GaussianProcess(*(arrays[field.name] for field in fields(GaussianProcess))),
            Units(*(arrays[field.name] for field in fields(Units))),
            {k.removeprefix("network."): v for k, v in arrays.items() if k.startswith("network.")},
        )
