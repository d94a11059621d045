"""Figures of binned values around a course or a cut-off, with stars and counts."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from gutcast.figures import style
from gutcast.figures.style import Drawing, Words, mark_empty, panels, short

COLUMNS = 3
MAX_TICKS = 16
_TESTS = {"U": ("p_mannwhitney", style.BLACK, 0.94), "W": ("p_wilcoxon", style.GREEN, 0.87)}
_AXIS_LABELS = {"score": "Anomaly score of {}", "matched_difference": "Matched difference in {}"}


def stars(p: float, corrected: float) -> str:
    return ("**" if p < 0.05 else "*" if p < 0.1 else "") + ("†" if corrected < 0.05 else "")


def _bins(axes: Axes, rows: pd.DataFrame, title: str, words: Words, event: str = "course") -> None:
    axes.set(title=title, xlabel=f"{words.unit.capitalize()} since the {event} (samples)")
    if not rows["n"].sum():
        mark_empty(axes)
        return
    rows = rows.sort_values("bin")
    for part, colour in ((rows[rows["bin"] < 0], "#DDDDDD"), (rows[rows["bin"] >= 0], style.SKY)):
        part = part[part["n"] > 0]
        style.draw_boxes(axes, part["bin"], part, colour)
    axes.axvline(-0.5, color=style.VERMILION)
    ticks = rows[:: len(rows) // MAX_TICKS + 1]
    labels = [
        f"{number}\n({n})".replace("-", "−")
        for number, n in zip(ticks["bin"], ticks["n"], strict=True)
    ]
    axes.set_xticks(ticks["bin"], labels, fontsize=6)
    axes.set_xlim(rows["bin"].min() - 0.6, rows["bin"].max() + 0.6)
    for letter, (column, colour, height) in _TESTS.items():
        if column in rows:
            look: dict[str, Any] = {
                "color": colour,
                "va": "center",
                "transform": axes.get_xaxis_transform(),
            }
            axes.text(rows["bin"].max() + 0.6, height, letter, **look)
            for number, p, corrected in rows[["bin", column, f"{column}_holm"]].to_numpy(
                dtype=float
            ):
                axes.text(number, height, stars(p, corrected), ha="center", fontsize=8, **look)


def _grid(
    shown: dict[str, pd.DataFrame],
    ylabel: str,
    words: Words,
    columns: int = COLUMNS,
    event: str = "course",
) -> style.Figure:
    """One panel a title, on one scale with room for the stars."""
    shown = {title: rows for title, rows in shown.items() if rows["n"].sum()}
    shown = shown or {"": pd.DataFrame({"n": [], "q05": [], "q95": []})}
    columns = min(columns, len(shown))
    figure, grid = panels(-(-len(shown) // columns), columns, height=2.2)
    everything = pd.concat(shown.values())
    low, high = min(everything["q05"].min(), 0), everything["q95"].max()
    for axes, (title, rows) in zip(grid.ravel(), shown.items(), strict=False):
        _bins(axes, rows, title, words, event)
        if high > low:
            axes.set_ylim(low - 0.03 * (high - low), high + 0.25 * (high - low))
    for axes in grid.ravel()[len(shown) :]:
        axes.set_axis_off()
    for axes in grid[:, 0]:
        axes.set_ylabel(ylabel)
    return figure


def _label(metric: str, target: str) -> str:
    return textwrap.fill(_AXIS_LABELS[metric].format(short(target, 18)), 30)


def by_course(bins: pd.DataFrame, metric: str, target: str, words: Words) -> Drawing:
    rows = bins[(bins["metric"] == metric) & (bins["stratum"] == "all")]
    shown = {f"Course {n}": own for n, own in rows.groupby("exposure")}
    return _grid(shown, _label(metric, target), words), rows


def by_stratum(bins: pd.DataFrame, stratum: str, target: str, words: Words) -> Drawing:
    rows = bins[(bins["metric"] == "score") & bins["stratum"].str.startswith(f"{stratum}: ")]
    groups = rows.groupby(["exposure", "stratum"], sort=False)
    shown = {f"Course {n}, {short(name, 36)}": own for (n, name), own in groups}
    columns = min(max(rows["stratum"].nunique(), 1), COLUMNS)
    return _grid(shown, _label("score", target), words, columns), rows


def horizon_check(bins: pd.DataFrame, target: str, words: Words) -> Drawing:
    return _grid({"Held-out hosts": bins}, _label("score", target), words, event="cut-off"), bins


def placebo_check(bins: pd.DataFrame, target: str, words: Words) -> Drawing:
    shown = {f"At the ages of course {n}": own for n, own in bins.groupby("exposure")}
    return _grid(shown, _label("score", target), words, event="cut-off"), bins


def responders(bins: pd.DataFrame, tests: pd.DataFrame, target: str, words: Words) -> Drawing:
    shown = {
        f"Course {n}, {group}": bins[(bins["exposure"] == n) & (bins["group"] == group)]
        for n in sorted(bins["exposure"].unique())
        for group in ("responders", "others")
    }
    figure = _grid(shown, _label("score", target), words, columns=2)
    last_panels = {axes.get_title("left").partition(",")[0]: axes for axes in figure.axes}
    for n, own in tests.groupby("exposure"):
        if not (axes := last_panels.get(f"Course {n}")):
            continue
        lines = [
            f"{name}: p = {p:.2g}"
            for name, p in own.set_index("characteristic")["p_mannwhitney"].dropna().items()
        ]
        text = "\n".join(["Between the groups", *(lines or ["too few hosts"])])
        axes.text(1.03, 1, text, va="top", linespacing=1.5, transform=axes.transAxes)
    return figure, pd.concat([bins, tests])
