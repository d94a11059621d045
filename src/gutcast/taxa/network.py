"""One small network for all taxa, so that rare ones borrow from common ones."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gutcast.taxa.history import LOG_CENTRE, LOG_ODDS, LOG_SD, LOG_SHARE, LOG_SPREAD

SUREST = 1e-4  # no taxon is ever certain to be there, or not to be


class TaxaForecast(NamedTuple):
    """Each (N, K). Where a taxon is present, its ln share is normal."""

    p_present: np.ndarray
    log_median: np.ndarray
    log_spread: np.ndarray

    def normal_scores(self, shares: np.ndarray) -> np.ndarray:
        """Φ⁻¹ of the forecast's distribution function; for an absence, of its step's middle."""
        p, present = self.p_present.astype(float), shares > 0
        z = (np.log(np.where(present, shares, 1)) - self.log_median) / self.log_spread
        above = np.where(present, p * special.ndtr(-z), (1 + p) / 2)
        return -special.ndtri(above.clip(1e-15))


def corrected(inputs: Any, outputs: Any) -> tuple[Any, Any, Any]:
    """Log odds, mean and ln sd: the curves' forecast plus the network's. For NumPy and torch."""
    return (
        2 * (inputs[..., LOG_ODDS] + outputs[..., 0]),
        LOG_CENTRE + LOG_SPREAD * inputs[..., LOG_SHARE] + outputs[..., 1],
        (inputs[..., LOG_SD] + outputs[..., 2] / 2).clip(-3, 2),
    )


@dataclass(frozen=True)
class Network:
    """Two hidden layers, and a linear path past them."""

    first: np.ndarray
    first_bias: np.ndarray
    second: np.ndarray
    second_bias: np.ndarray
    last: np.ndarray
    last_bias: np.ndarray
    direct: np.ndarray

    def outputs(self, inputs: Any) -> Any:
        hidden = (inputs @ self.first + self.first_bias).clip(min=0)
        hidden = (hidden @ self.second + self.second_bias).clip(min=0)
        return hidden @ self.last + self.last_bias + inputs @ self.direct

    def forecast(self, inputs: np.ndarray) -> TaxaForecast:
        outputs = self.outputs(inputs.reshape(-1, inputs.shape[2])).reshape(*inputs.shape[:2], 3)
        log_odds, mean, log_sd = corrected(inputs, outputs)
        p = special.expit(log_odds).clip(SUREST, 1 - SUREST)
        return TaxaForecast(p, np.minimum(mean, 0), np.exp(log_sd))
