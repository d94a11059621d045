"""The trained ensemble behind the forecaster interface."""

from dataclasses import dataclass, fields

import numpy as np
import torch

from gutcast.config.model import CompactModel
from gutcast.forecast.compact.batch import Batch, Units
from gutcast.forecast.compact.network import Ensemble
from gutcast.forecast.interface import Moments
from gutcast.forecast.paths import Paths

CHUNK_SAMPLES = 20_000


@dataclass(frozen=True)
class CompactForecaster:
    """Forecasts on the CPU in double precision, so that rounding does not depend on the batch."""

    ensemble: Ensemble
    units: Units
    sizes: np.ndarray  # the arguments of Ensemble

    @torch.no_grad()
    def forecast(self, paths: Paths) -> Moments:
        mean, sd = np.zeros(paths.targets.shape), np.ones(paths.targets.shape)
        for rows in paths.chunks(CHUNK_SAMPLES):
            batch = Batch(paths.take(rows), self.units, self.ensemble.curves)
            arrives = batch.clock.arrives
            means, log_sds = (values.numpy()[:, arrives] for values in self.ensemble(batch))
            cells = rows[batch.clock.path[arrives]], batch.clock.sample[arrives]
            mean[cells] = means.mean(axis=0)
            sd[cells] = np.sqrt(np.exp(2 * log_sds).mean(axis=0) + means.var(axis=0))
        return Moments(self.units.centre + self.units.spread * mean, self.units.spread * sd)

    def arrays(self) -> dict[str, np.ndarray]:
        weights = {f"network.{k}": v.numpy() for k, v in self.ensemble.state_dict().items()}
        return {**weights, **vars(self.units), "sizes": self.sizes}


def restore(settings: CompactModel, arrays: dict[str, np.ndarray]) -> CompactForecaster:
    with torch.random.fork_rng(devices=[]):
        ensemble = Ensemble(*arrays["sizes"].tolist()).double()
    ensemble.load_state_dict(
        {k: torch.tensor(arrays[f"network.{k}"]) for k in ensemble.state_dict()}
    )
    units = Units(*(arrays[field.name] for field in fields(Units)))
    return CompactForecaster(ensemble, units, arrays["sizes"])
