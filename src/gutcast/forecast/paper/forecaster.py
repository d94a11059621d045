"""The trained model behind the forecaster interface."""

import logging
from collections.abc import Iterator

import numpy as np

from gutcast.config.paper import PaperModel
from gutcast.errors import InputError
from gutcast.forecast.interface import Moments
from gutcast.forecast.paper.jumps import list_jumps
from gutcast.forecast.paper.networks import Architecture, Networks
from gutcast.forecast.paper.schedule import Schedule, plan
from gutcast.forecast.paper.sweep import Solver
from gutcast.forecast.paths import Paths

log = logging.getLogger(__name__)

CHUNK_SAMPLES = 4000  # at most about 150 MB for the paper's networks


def architecture_of(settings: PaperModel, targets: int, covariates: int) -> Architecture:
    """The architecture of the one variant in `settings`."""
    (variant,) = settings.variants
    architecture = Architecture(
        targets=targets,
        covariates=covariates,
        state=settings.state_size,
        jump=tuple((width, "tanh") for width in settings.jump_layers),
        ode=tuple((width, "tanh") for width in settings.ode_layers),
        readout=tuple((width, "tanh") for width in settings.readout_layers),
        recurrent="recurrent" in variant,
        signature_depth=settings.signature_depth if "signature" in variant else 0,
        dropout=settings.dropout,
        step=settings.step_days / settings.horizon_days,
    )
    needed = max(architecture.inputs, architecture.outputs)
    if settings.state_size < needed:
        raise InputError(
            f"model.state_size is {settings.state_size}, too small to hold {targets} target(s) and "
            f"{covariates} covariate level(s). Raise it to at least {needed}."
        )
    return architecture


def schedule_of(
    paths: Paths, networks: Networks, horizon_days: float, *, share_prefixes: bool = False
) -> Schedule:
    jumps = list_jumps(
        paths.age / horizon_days,
        paths.length,
        paths.targets,
        paths.covariates,
        networks.architecture.signature_depth,
        share_prefixes=share_prefixes,
    )
    return plan(jumps, networks)


class PaperForecaster:
    """Forecasts the mean Y¹ and the standard deviation √Y³.

    It runs on the CPU in double precision, so that a forecast does not depend on the rounding in
    its batch or on the device that trained the model.
    """

    def __init__(self, settings: PaperModel, arrays: dict[str, np.ndarray]) -> None:
        self._arrays = arrays
        self._horizon_days = settings.horizon_days
        self._fallback_variance = arrays["fallback_variance"]
        targets, covariates, recurrent, has_signature = arrays["layout"].tolist()
        variant = [["plain", "signature"], ["recurrent", "recurrent_signature"]][recurrent]
        chosen = settings.model_copy(update={"variants": [variant[has_signature]]})
        architecture = architecture_of(chosen, targets, covariates)
        self._networks = Networks(architecture, np.random.default_rng(0)).double()
        self._networks.load(arrays)

    def arrays(self) -> dict[str, np.ndarray]:
        return self._arrays

    def forecast(self, paths: Paths) -> Moments:
        mean, variance = np.zeros(paths.targets.shape), np.ones(paths.targets.shape)
        solver = Solver(self._networks)
        for rows in _similar_paths(paths):
            chunk = paths.take(rows)
            schedule = schedule_of(chunk, self._networks, self._horizon_days, share_prefixes=True)
            row, column = np.nonzero(chunk.is_sample)
            cells = rows[row], column
            mean[cells], _, variance[cells] = np.hsplit(solver.solve(schedule).before.numpy(), 3)
        unusable = variance <= 0
        if unusable.any():
            log.warning(
                "The model gave a variance of zero or less in %d of %d forecasts. They use the "
                "variance of all training samples instead, which makes their scores cautious. "
                "More epochs, or the `compact` preset, avoid this.",
                unusable.sum(),
                variance[paths.is_sample].size,
            )
        return Moments(mean, np.sqrt(np.where(unusable, self._fallback_variance, variance)))


def describe(architecture: Architecture, training: Paths) -> dict[str, np.ndarray]:
    """What a forecaster stores beside its weights."""
    a = architecture
    variance = np.nanvar(training.targets[training.is_sample], axis=0)
    return {
        "layout": np.array([a.targets, a.covariates, a.recurrent, a.signature > 0], np.int64),
        "fallback_variance": np.where(variance > 0, variance, 1.0),
    }


def restore(settings: PaperModel, arrays: dict[str, np.ndarray]) -> PaperForecaster:
    """The forecaster that gave `arrays`. They, not `settings.variants`, tell its variant."""
    return PaperForecaster(settings, arrays)


def _similar_paths(paths: Paths) -> Iterator[np.ndarray]:
    """Chunks of rows, sorted so that the cut-offs of one host meet and share their prefixes."""
    order = np.lexsort(paths.age[:, :3].T[::-1])
    order = order[paths.length[order] > 0]
    chunk = (paths.length[order].cumsum() - 1) // CHUNK_SAMPLES
    for number in np.unique(chunk):
        yield order[chunk == number]
