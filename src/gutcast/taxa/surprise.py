"""How surprising a sample's losses and gains are under its forecast, and which taxa drive that.

A general measure of surprise is diluted by the many taxa that do as expected. These two ask only
which expected taxa are missing or scarce, and which are there or abundant against expectation.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from gutcast.taxa.network import TaxaForecast

SCARCITY_WEIGHT = 0.25  # of a squared normal score, beside the −ln P of an absence
MOST_DRIVERS = 5
NOTABLE, PLAIN = 1.0, 1.64  # normal scores that the leading driver must reach, and the others


class Surprise(NamedTuple):
    total: np.ndarray  # (N,) roughly standard normal in an undisturbed host
    by_taxon: np.ndarray  # (N, K) squared normal scores on the side that counts

    def drivers(self) -> np.ndarray:
        """(N, at most MOST_DRIVERS) the leading taxa, most surprising first; -1 where none is."""
        order = np.argsort(-self.by_taxon, axis=1, kind="stable")[:, :MOST_DRIVERS]
        needed = np.where(np.arange(order.shape[1]) == 0, NOTABLE, PLAIN) ** 2
        return np.where(np.take_along_axis(self.by_taxon, order, axis=1) > needed, order, -1)


def _standardised(events: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Σ −ln P over the events that happened, less its mean; and its variance if independent."""
    weight = -np.log(chance)
    variance = (weight**2 * chance * (1 - chance)).sum(axis=1) + 0.25
    return (weight * (events - chance)).sum(axis=1), variance


def loss(shares: np.ndarray, forecast: TaxaForecast, normal_scores: np.ndarray) -> Surprise:
    """Absent taxa, each weighted by −ln P(absent), and expected ones that are unusually scarce."""
    p, present = forecast.p_present.astype(float), shares > 0
    absences, variance = _standardised(~present, 1 - p)
    z = (np.log(np.where(present, shares, 1)) - forecast.log_median) / forecast.log_spread
    scarcity = SCARCITY_WEIGHT * (present * p * (np.minimum(z, 0) ** 2 - 0.5)).sum(axis=1)
    variance += 1.25 * SCARCITY_WEIGHT**2 * (p**3).sum(axis=1)
    by_taxon = np.minimum(normal_scores, 0) ** 2
    return Surprise((absences + scarcity) / np.sqrt(variance), by_taxon)


def gain(shares: np.ndarray, forecast: TaxaForecast, normal_scores: np.ndarray) -> Surprise:
    """The larger of two: many newcomers, each weighted by −ln P(present), or one taxon's bloom."""
    newcomers, variance = _standardised(shares > 0, forecast.p_present.astype(float))
    # The chance that no taxon would lie as high as the highest does, as a normal score.
    bloom = special.ndtri_exp(shares.shape[1] * special.log_ndtr(normal_scores.max(axis=1)))
    by_taxon = np.maximum(normal_scores, 0) ** 2
    return Surprise(np.maximum(newcomers / np.sqrt(variance), bloom), by_taxon)


KINDS = {"loss": loss, "gain": gain}
