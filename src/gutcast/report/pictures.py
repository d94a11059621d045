"""The numbers behind the two pictures of the first screen."""

from typing import Any

import pandas as pd

from gutcast.config.words import taxon_name
from gutcast.report.answer import Tables, leading_summary
from gutcast.report.host_data import brief
from gutcast.report.vocabulary import Vocabulary

MOST_TAXA = 10


def response_picture(data: Tables, words: Vocabulary) -> dict[str, Any] | None:
    """The leading target's curve, in percent if it has one, after the window before a course."""
    if data["response_summary"].empty:
        return None
    target = leading_summary(data["response_summary"])["target"]
    steps, windows = (
        data[name][data[name]["target"] == target] for name in ("response_curve", "response")
    )
    before = windows[windows["from_days"] < 0].assign(days=windows["from_days"] / 2)
    rows = pd.concat([before, steps[steps["from_days"] < 3 * windows["to_days"].max()]])
    rows = rows.dropna(subset="effect")
    if not (rows["days"] >= 0).any():
        return None
    in_percent = rows["percent"].notna().all()
    columns = (
        ["percent", "percent_low", "percent_high"] if in_percent else ["effect", "low", "high"]
    )
    numbers = dict(zip(("effect", "low", "high"), (brief(rows[c]) for c in columns), strict=True))
    return {
        "name": words.name(target),
        "label": "Change, %" if in_percent else "Change",
        "has_interval": bool(rows["low"].notna().any()),
        "days": brief(rows["days"]),
        **numbers,
    }


def taxa_picture(data: Tables) -> dict[str, Any] | None:
    """The surest of the taxa that changed, falls first; both directions get room."""
    changed = data.get("taxa_changed")
    if changed is None or changed.empty:
        return None
    turn = changed.groupby("verdict").cumcount().sort_values(kind="stable")
    rows = changed.loc[turn.index[:MOST_TAXA]].sort_values("effect")
    numbers = {name: brief(rows[name]) for name in ("effect", "low", "high")}
    return {"names": list(map(taxon_name, rows["taxon"])), "of": len(changed), **numbers}
