"""How long a change lasts: the day by which three quarters of it are gone."""

import numpy as np
import pandas as pd

from gutcast.stats.inference import LEVEL
from gutcast.stats.response.estimates import Estimates
from gutcast.stats.response.model import TRENDS

LEFT_AT_RECOVERY = 0.25
DRAWS = 500
RECOVERY_COLUMNS = ["recovery", "recovery_days", "recovery_low", "recovery_high", "followed_days"]


def recovery_day(
    days: np.ndarray, change: np.ndarray, weights: np.ndarray, peak: int
) -> tuple[float, float, float]:
    """For a positive change that is largest at `peak`: the day, and the steps on either side.

    From its peak the curve is made to fall steadily, so that one lucky step is no recovery. All
    three are infinite if it never falls that far.
    """
    from scipy.optimize import isotonic_regression

    falling = isotonic_regression(change[peak:], weights=weights[peak:], increasing=False).x
    goal = LEFT_AT_RECOVERY * max(falling[0], 0)
    if not (falling <= goal).any():
        return np.inf, np.inf, np.inf
    last = int((falling <= goal).argmax())
    crossing = [last, max(last - 1, 0)]
    after, before = days[peak:][crossing]
    return float(np.interp(goal, falling[crossing], [after, before])), before, after


def recovery(
    curve: pd.DataFrame, steps: Estimates, outcome: int, window: pd.Series, seed: int
) -> dict[str, object]:
    """From one outcome's `curve`, whose change in `window` is established.

    `recovery` is `recovered`, `not recovered`, or `unclear` where the data fit both. The interval
    comes from curves drawn around the estimate, with the errors that its hosts imply.
    """
    usable = np.flatnonzero(curve["p"].notna())
    is_cut_short = (curve["note"] == TRENDS).any()
    curve, sign = curve.iloc[usable], np.sign(window["effect"])
    if not (curve["from_days"] < window["to_days"]).any():
        return {"recovery": "unclear"}
    days, change = curve["days"].to_numpy(), sign * curve["effect"].to_numpy()
    errors = steps.by_host[:, usable, outcome]
    weights = 1 / steps.variance[usable, outcome]
    errors = errors / np.sqrt(weights * np.maximum((errors**2).sum(axis=0), 1e-300))
    # The peak is where the change is surely large; the largest step may merely be the noisiest.
    is_early = (curve["from_days"] < window["to_days"]).to_numpy()
    peak = int(np.where(is_early, change - weights**-0.5, -np.inf).argmax())

    rng = np.random.default_rng(seed)
    degrees = np.median(steps.degrees[usable])
    tails = np.sqrt(degrees / rng.chisquare(degrees, (DRAWS, 1)))
    drawn = change + tails * (rng.normal(size=(DRAWS, len(errors))) @ errors)
    # Nothing is known of the time between two steps, so the interval takes in all of it.
    _, befores, afters = np.transpose([recovery_day(days, own, weights, peak) for own in drawn])
    low = np.quantile(befores, LEVEL / 2, method="nearest")
    high = np.quantile(afters, 1 - LEVEL / 2, method="nearest")
    estimate = recovery_day(days, change, weights, peak)[0]
    state = "unclear" if np.isfinite(low) or is_cut_short else "not recovered"
    state = "recovered" if np.isfinite(high) else state
    bounds = [value if np.isfinite(value) else np.nan for value in (estimate, low, high)]
    return dict(zip(RECOVERY_COLUMNS, (state, *bounds, days[-1]), strict=True))
