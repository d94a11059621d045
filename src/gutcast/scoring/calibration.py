"""A calibration: what turns a forecaster's means and sds into honest distributions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gutcast.config.model import ModelSettings
from gutcast.config.scoring import Scaling
from gutcast.scoring import families
from gutcast.scoring.scaling import fit_scaling, scaling_at
from gutcast.scoring.shape import Shape, SkewedDistribution, fit_skew

MIN_PAIRS_IN_WINDOW = 30
MAX_SHAPE_PAIRS = 3000
PAIRS_WORTH_PER_HOST = 20  # a host's pairs share their samples, and weigh as this many at most


@dataclass(frozen=True)
class Calibration:
    family: str
    shapes: dict[str, Shape]
    scaling: pd.DataFrame

    def scale(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        """For a forecaster's rows of target, sd and gap_days: the final sd and scaling_factor."""
        target, gap = forecasts["target"].to_numpy(), forecasts["gap_days"].to_numpy(dtype=float)
        spreads = forecasts["target"].map({name: s.spread for name, s in self.shapes.items()})
        return forecasts.assign(
            sd=forecasts["sd"] * spreads.astype(float),
            scaling_factor=scaling_at(self.scaling, target, gap),
        )

    def distribution(self, scaled: pd.DataFrame) -> families.Distribution:
        """For rows that `scale` has given."""
        mean, gap = scaled[["mean", "gap_days"]].to_numpy(dtype=float).T
        sd = (scaled["sd"] * scaled["scaling_factor"]).to_numpy(dtype=float)
        degrees, floor = np.empty(len(mean)), np.full(len(mean), -np.inf)
        parameters = np.zeros((4, len(mean)))
        for target, rows in scaled.groupby("target").indices.items():
            shape = self.shapes[str(target)]
            degrees[rows] = shape.degrees
            if shape.skew:
                parameters[:, rows] = shape.skew.parameters(mean[rows], gap[rows])
                floor[rows] = 0 if shape.skew.non_negative else -np.inf
        if any(shape.skew for shape in self.shapes.values()):
            return SkewedDistribution(mean, sd, degrees, parameters, floor)
        return families.match_moments(self.family, mean, sd, degrees)


def fit_calibration(
    errors: pd.DataFrame, targets: list[str], model: ModelSettings, scaling: Scaling, step: float
) -> Calibration:
    """Fit the spread, then the scaling factors, then the skew, to held-out forecasts.

    `errors` has one-step forecasts (`steps` 0) and pairs, with host_id, target, gap_days, observed,
    mean and z. The `paper` preset gets the paper's recipe: scaling factors alone.
    """
    as_published = model.preset == "paper"
    by_target = errors.groupby("target").indices
    shapes, curves = {}, []
    for target in targets:
        own = errors.iloc[by_target.get(target, [])]
        is_pair, z = own["steps"].to_numpy() > 0, own["z"].to_numpy()
        spread = 1.0 if as_published else families.fit_spread(z[~is_pair], model.family)
        own = own.assign(z=z / spread)
        shape = Shape(spread=spread, degrees=families.fit_degrees(z[~is_pair] / spread))
        least = 1 if as_published else MIN_PAIRS_IN_WINDOW
        curves.append(fit_scaling(own[is_pair], [target], scaling, step, least))
        if model.family == "student_t" and not as_published and len(own):
            own = _weighted_for_shape(own)
            factors = scaling_at(curves[-1], own["target"].to_numpy(), own["gap_days"].to_numpy())
            shape.skew = fit_skew(own.assign(z=own["z"] / factors), shape.degrees)
        shapes[target] = shape
    return Calibration(model.family, shapes, pd.concat(curves, ignore_index=True))


def _weighted_for_shape(errors: pd.DataFrame) -> pd.DataFrame:
    """All one-step errors, and a draw of pairs in which each doubling of the steps weighs alike."""
    steps = errors["steps"].to_numpy()
    weight = np.where(steps > 1, 1 / np.maximum(steps, 1), 0)
    chance = np.minimum(weight * MAX_SHAPE_PAIRS / max(weight.sum(), 1), 1)
    drawn = np.random.default_rng(0).random(len(steps)) < chance
    weight = np.divide(weight, chance, out=np.zeros(len(steps)), where=drawn)
    worth = min((steps == 0).sum() / 2, PAIRS_WORTH_PER_HOST * errors["host_id"].nunique())
    weight = weight * min(worth / max(weight.sum(), 1), 1) + (steps == 0)
    return errors.assign(weight=weight)[weight > 0]
