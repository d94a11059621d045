"""Numbers as they stand in a sentence or a table."""

import math
from typing import Any

import numpy as np
import pandas as pd


def number(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | float | np.number):
        is_whole = float(value).is_integer() or abs(float(value)) >= 1000
        return (f"{value:,.0f}" if is_whole else f"{value:.3g}").replace("-", "−")
    return str(value)


def rounded(estimate: float, low: float, high: float, most_decimals: int = 99) -> list[str]:
    """All three to the digits that the interval supports: one or two of its width."""
    width = high - low if high > low else abs(estimate) / 2
    decimals = -math.floor(math.log10(width / 5)) if 0 < width < math.inf else 0

    decimals = min(decimals, most_decimals)

    def text(value: float) -> str:
        # A bound that rounds to zero would seem to leave the direction open.
        places = decimals
        while value and not round(value, places) and places < decimals + 2:
            places += 1
        return f"{round(value, places) + 0.0:,.{max(places, 0)}f}".replace("-", "−")

    return ["–" if pd.isna(value) else text(value) for value in (estimate, low, high)]


def with_interval(estimate: float, low: float, high: float, unit: str = "") -> str:
    if pd.isna(estimate):
        return "–"
    middle, first, last = rounded(estimate, low, high)
    return f"{middle}{unit}" + ("" if pd.isna(low) else f" ({first} to {last})")


def p_value(p: float) -> str:
    if 0.0495 <= p < 0.05:  # rounded, it would seem to miss the level
        return "< 0.05"
    return "–" if pd.isna(p) else "< 0.001" if p < 0.001 else f"{p:.1g}" if p < 0.01 else f"{p:.2g}"


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
