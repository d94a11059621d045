"""Single courses: how far each moved its host, and what share hit hard."""

import numpy as np
import pandas as pd
from scipy import special

from gutcast.stats.inference import LEVEL
from gutcast.stats.response.model import ResponseModel
from gutcast.stats.response.timeline import MIN_HOSTS

HIT_COLUMNS = ["share_hit", "share_hit_low", "share_hit_high"]
CHANCE = 0.05
MIN_STRETCHES = 40


def share_hit(model: ResponseModel, direction: float) -> dict[str, float]:
    """The share of courses whose first window departs further than 95 % of undisturbed stretches.

    A stretch is as long as that window, and lies outside the windows of every course. Departures
    are in units of their spread at that age, so that young hosts can be hit as hard as old ones.
    """
    timeline, samples = model.timeline, model.timeline.samples
    window = timeline.windows[0]
    is_quiet = timeline.counts([(0, timeline.edges[-1])])[:, 0] == 0
    unexplained = (model.departures - model.course_effects)[:, 0]
    stretch = [samples["host_id"], samples["age_days"] // window[1]]
    is_quiet &= samples["host_id"].duplicated(keep=False).to_numpy()
    if is_quiet.sum() < MIN_STRETCHES or timeline.sizes(window)["n_hosts"] < MIN_HOSTS:
        return {}
    spread = _spread_by_age(samples["age_days"].to_numpy(), unexplained, is_quiet)
    quiet = pd.Series(direction * unexplained / spread)[is_quiet].groupby(stretch).mean()
    if len(quiet) < MIN_STRETCHES:
        return {}
    pairs = timeline.pairs[timeline.is_within(window)]
    departure = (direction * model.departures[:, 0] / spread)[pairs["row"]]
    courses = pairs.assign(value=departure).groupby(["host_id", "course"])["value"].mean()
    hit = courses > quiet.quantile(1 - CHANCE)
    return dict(zip(HIT_COLUMNS, (hit.mean(), *_interval_over_hosts(hit)), strict=True))


def _spread_by_age(age: np.ndarray, residuals: np.ndarray, known: np.ndarray) -> np.ndarray:
    order = np.flatnonzero(known)[np.argsort(age[known])]
    classes = np.array_split(order, np.clip(len(order) // 100, 1, 8))
    spreads = [max(np.abs(residuals[rows]).mean(), 1e-12) for rows in classes]
    return np.interp(age, [age[rows].mean() for rows in classes], spreads)


def _interval_over_hosts(hit: pd.Series) -> tuple[float, float]:
    """Jeffreys' interval, for as many independent courses as these are worth."""
    share, count = hit.mean(), len(hit)
    clustered = ((hit - share).groupby(level="host_id").sum() ** 2).sum() / count**2
    worth = min(count, share * (1 - share) / clustered) if clustered > 0 else count
    shape = share * worth + 0.5, (1 - share) * worth + 0.5
    low, high = special.betaincinv(*shape, [LEVEL / 2, 1 - LEVEL / 2])
    return min(low, share), max(high, share)


def host_departures(model: ResponseModel) -> pd.DataFrame:
    """Each sample near a course, less what its host would have had at that age without one."""
    timeline = model.timeline
    pairs = timeline.pairs[timeline.is_within((-timeline.edges[-1], 2 * timeline.edges[-1]))]
    rows = pairs.rename(columns={"course.exposure": "exposure", "since": "days"})
    rows = rows[["host_id", "exposure", "sample_id", "days"]]
    return rows.assign(departure=model.departures[pairs["row"].to_numpy(dtype=int), 0])
