"""What a run's estimates, intervals and tests allow us to say of a published claim.

`holds` needs positive evidence: a test that rejects, or an interval on the claimed side or inside a
margin. A sign or a pattern of stars is `same direction`, and tests that reject nothing are
`no difference found`. Missing evidence is `not tested`, never a verdict for or against.
"""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

Tables = Mapping[str, pd.DataFrame]
STAR, LEVEL = 0.1, 0.05
# Calibrated scores have mean 1 and standard deviation 1; a quarter of that counts as no change.
SCORE_MARGIN = 0.25


class Verdict(StrEnum):
    HOLDS = "holds"
    SAME_DIRECTION = "same direction"
    NO_DIFFERENCE_FOUND = "no difference found"
    NOT_SHOWN = "not shown"
    OPPOSITE_DIRECTION = "opposite direction"
    DOES_NOT_HOLD = "does not hold"
    NOT_TESTED = "not tested"


class Finding(NamedTuple):
    evidence: str
    verdict: Verdict


class Claim(NamedTuple):
    source: str
    statement: str
    as_published: Finding
    stricter: Finding | None = None


UNTESTED = Finding("too few samples", Verdict.NOT_TESTED)


def reconciled(plain: Finding, stricter: Finding) -> tuple[Finding, Finding]:
    """A claim's two findings, such that the stricter never says `holds` alone.

    It confirms or overturns a plain verdict that leans the same way.
    """
    leaning = plain.verdict in (Verdict.SAME_DIRECTION, Verdict.NO_DIFFERENCE_FOUND)
    if leaning and stricter.verdict in (Verdict.HOLDS, Verdict.DOES_NOT_HOLD):
        return plain._replace(verdict=stricter.verdict), stricter
    if stricter.verdict == Verdict.HOLDS and plain.verdict != Verdict.HOLDS:
        return plain, stricter._replace(verdict=Verdict.NOT_SHOWN)
    return plain, stricter


def shown(evidence: str, passed: bool, verdict: Verdict = Verdict.HOLDS) -> Finding:
    """A criterion whose failure is no proof of the opposite."""
    return Finding(evidence, verdict if passed else Verdict.NOT_SHOWN)


def direction(evidence: str, difference: float) -> Finding:
    """Of a point estimate that the claim says is positive."""
    if np.isnan(difference):
        return UNTESTED
    if difference < 0:
        return Finding(evidence, Verdict.OPPOSITE_DIRECTION)
    return shown(evidence, difference > 0, Verdict.SAME_DIRECTION)


def within(evidence: str, low: Iterable[float], high: Iterable[float], *allowed: float) -> Finding:
    """Whether all intervals lie between the two `allowed` limits, or one lies wholly beyond."""
    lows, highs = np.array(list(low), float), np.array(list(high), float)
    if np.isnan(lows + highs).all():
        return UNTESTED
    least, most = allowed
    if ((lows > most) | (highs < least)).any():
        return Finding(evidence, Verdict.DOES_NOT_HOLD)
    return shown(evidence, bool(np.all((lows > least) & (highs < most))))


def no_rejection(p: pd.Series, what: str) -> Finding:
    """The paper's standard for a claim of no effect."""
    if not p.count():
        return UNTESTED
    rejected = (p < LEVEL).sum()
    return Finding(
        f"{rejected} of {p.count()} {what} with p < {LEVEL}",
        Verdict.DOES_NOT_HOLD if rejected else Verdict.NO_DIFFERENCE_FOUND,
    )


def no_change(bins: pd.DataFrame) -> Finding:
    """Every bin's change in score has an interval inside the margin. One that lacks it counts."""
    low, high = bins["effect_low"], bins["effect_high"]
    inside = ((low > -SCORE_MARGIN) & (high < SCORE_MARGIN)).sum()
    evidence = (
        f"{inside} of {len(bins)} intervals inside ±{SCORE_MARGIN}; "
        f"they span {low.min():.2f} to {high.max():.2f}"
    )
    return within(evidence, low, high, -SCORE_MARGIN, SCORE_MARGIN)


def no_rise(bins: pd.DataFrame) -> tuple[Finding, Finding]:
    bins = bins[bins["bin"] != -1]  # the reference
    return no_rejection(bins["p_mannwhitney"], "bins"), no_change(bins)


def first_row(table: pd.DataFrame, *columns: str) -> list[float]:
    """The numbers in a table's first row; NaN if it has none."""
    return table[list(columns)].reset_index(drop=True).reindex([0]).iloc[0].astype(float).tolist()
