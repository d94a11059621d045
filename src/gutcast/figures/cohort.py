"""Figures that describe the cohort."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from gutcast.figures import style
from gutcast.figures.style import Drawing, Words, mark_empty, panels, short

MAX_VARIABLES = 6
_EVENTS = {
    "sample": {"color": style.SKY, "marker": "o", "s": 3, "linewidths": 0},
    "sample soon after a course": {"color": style.ORANGE, "marker": "s", "s": 3, "linewidths": 0},
    "course": {"color": style.BLACK, "marker": "x", "s": 5, "linewidths": 0.5},
}


def _tick_whole_numbers(*all_axis: Axis) -> None:
    for axis in all_axis:
        axis.set_major_locator(
            MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )


def sampling(timeline: pd.DataFrame, words: Words) -> Drawing:
    figure, grid = panels(1, 2, height=4.2, sharex=True)
    for axes, exposed, title in zip(grid[0], (False, True), ("Unexposed", "Exposed"), strict=True):
        rows = timeline[timeline["exposed"] == exposed]
        axes.set(title=f"{title} hosts", xlabel=words.time, ylabel="Host, by number of samples")
        _tick_whole_numbers(axes.yaxis)
        for event, look in _EVENTS.items():
            own = rows[rows["event"] == event]
            axes.scatter(own["age"], own["row"], label=event, rasterized=len(own) > 5000, **look)
        if rows.empty:
            mark_empty(axes, f"No {title.lower()} hosts")
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, markerscale=2
    )
    return figure, timeline


def _histogram(
    axes: Axes, histograms: pd.DataFrame, quantity: str, xlabel: str, ylabel: str
) -> pd.DataFrame:
    rows = histograms[histograms["quantity"] == quantity]
    # A count is drawn on its value; a measure between the edges of its class.
    centres = rows["start"] + (0 if quantity.endswith("host") else rows["width"] / 2)
    axes.bar(centres, rows["count"], rows["width"] * 0.9, color=style.BLUE)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    if len(rows) == 1:
        axes.margins(x=1)
    _tick_whole_numbers(axes.xaxis, axes.yaxis)
    if rows.empty:
        mark_empty(axes, f"No {ylabel.lower()}")
    return rows


def sampling_histograms(histograms: pd.DataFrame, words: Words) -> Drawing:
    figure, grid = panels(1, 3, height=1.8)
    shown = [
        _histogram(grid[0, 0], histograms, "samples_per_host", "Samples of a host", "Hosts"),
        _histogram(grid[0, 1], histograms, "gap_days", "Days between samples", "Gaps"),
        _histogram(grid[0, 2], histograms, "sample_age", words.time, "Samples"),
    ]
    return figure, pd.concat(shown)


def courses(histograms: pd.DataFrame, types: pd.DataFrame, words: Words) -> Drawing:
    figure, grid = panels(1, 3, height=1.9, width_ratios=[1, 1, 0.8])
    shown = [
        _histogram(
            grid[0, 0], histograms, "courses_per_exposed_host", "Courses of a host", "Exposed hosts"
        ),
        _histogram(
            grid[0, 1],
            histograms,
            "course_age",
            f"Start of the course: {words.time.lower()}",
            "Courses",
        ),
    ]
    commonest = types[types["characteristic"] == "type"].head(6)[::-1]
    labels = list(map(short, commonest["category"]))
    grid[0, 2].barh(range(len(labels)), commonest["courses"], color=style.BLUE)
    grid[0, 2].set_yticks(range(len(labels)), labels)
    grid[0, 2].set_xlabel("Courses")
    _tick_whole_numbers(grid[0, 2].xaxis)
    if commonest.empty:
        mark_empty(grid[0, 2], "No types given")
    return figure, pd.concat([*shown, commonest])


def _stack(axes: Axes, rows: pd.DataFrame, x: str, y: str, colours: dict[str, str]) -> None:
    heights = rows.pivot(index=x, columns="level", values=y).fillna(0)
    bottoms = heights.cumsum(axis=1) - heights
    for level in heights:
        look: dict[str, Any] = {"color": colours[level], "label": short(level, 20)}
        axes.bar(heights.index, heights[level], 0.9 * _spacing(rows[x]), bottoms[level], **look)


def _spacing(positions: pd.Series) -> float:
    steps = positions.drop_duplicates().sort_values().diff().dropna()
    return float(steps.min()) if len(steps) else 1.0


def _variables(rows: pd.DataFrame) -> list[str]:
    return list(rows["variable"].unique()[:MAX_VARIABLES])


def covariates_by_age(by_age: pd.DataFrame, words: Words) -> Drawing:
    rows = by_age[
        (by_age["target"] == by_age["target"].iloc[0]) & (by_age["variable"] != "exposure")
    ]
    variables = _variables(rows)
    figure, grid = panels(max(len(variables), 1), height=1.4, sharex=True)
    for axes, variable in zip(grid[:, 0], variables, strict=False):
        own = rows[rows["variable"] == variable]
        _stack(axes, own, "age", "n", style.colours_of(own["level"]))
        axes.set(title=short(words.name(variable)), ylabel="Samples")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    grid[-1, 0].set_xlabel(words.time)
    if not variables:
        mark_empty(grid[0, 0], "No covariates")
    return figure, rows[["variable", "level", "age", "n"]]


def covariates_around_exposure(shares: pd.DataFrame, words: Words) -> Drawing:
    variables, exposures = _variables(shares), sorted(shares["exposure"].unique())
    figure, grid = panels(
        max(len(variables), 1), max(len(exposures), 1), height=1.4, sharex=True, sharey=True
    )
    for row, variable in zip(grid, variables, strict=False):
        own = shares[shares["variable"] == variable]
        for axes, n in zip(row, exposures, strict=True):
            _stack(axes, own[own["exposure"] == n], "bin", "share", style.colours_of(own["level"]))
            axes.axvline(-0.5, color=style.BLACK)
            axes.set(title=f"{short(words.name(variable))}, course {n}", xticks=own["bin"].unique())
        row[0].set_ylabel("Share of samples")
        row[-1].legend(*style.legend_entries(row), loc="upper left", bbox_to_anchor=(1, 1))
    figure.supxlabel(f"{words.unit.capitalize()} since the course")
    if not variables:
        mark_empty(grid[0, 0], "No covariates, or no samples around a course")
    return figure, shares


def target_by_age(by_age: pd.DataFrame, target: str, words: Words) -> Drawing:
    rows = by_age[(by_age["variable"] == "exposure") & (by_age["level"] == "unexposed host")]
    figure, grid = panels(2, height=1.4, sharex=True, height_ratios=[3, 1])
    width = 0.7 * _spacing(rows["age"])
    style.draw_boxes(grid[0, 0], rows["age"], rows, style.SKY, width)
    grid[1, 0].bar(rows["age"], rows["n"], width, color=style.GREY)
    grid[0, 0].set(title="Unexposed hosts", ylabel=short(target))
    grid[1, 0].set(xlabel=words.time, ylabel="Samples")
    if rows.empty:
        mark_empty(grid[0, 0], "No wholly unexposed hosts")
        grid[1, 0].set_axis_off()
    return figure, rows


def target_by_covariate(by_age: pd.DataFrame, target: str, words: Words) -> Drawing:
    variables = _variables(by_age)
    rows = (len(variables) + 1) // 2
    figure, grid = panels(
        2 * rows, min(len(variables), 2), height=1.2, height_ratios=[3, 1] * rows, sharex=True
    )
    slots = list(zip(grid[::2].ravel(), grid[1::2].ravel(), strict=True))
    for (means, counts), variable in zip(slots, variables, strict=False):
        own = by_age[by_age["variable"] == variable]
        colours = style.colours_of(own["level"])
        for level, curve in own.groupby("level"):
            age, mean, sd = curve["age"], curve["mean"], curve["sd"]
            means.plot(age, mean, color=colours[level], label=short(level))
            means.fill_between(
                age, mean - sd, mean + sd, color=colours[level], alpha=0.15, linewidth=0
            )
        _stack(counts, own, "age", "n", colours)
        means.set_ylabel(short(target))
        means.set_title(short(words.name(variable)), pad=14)
        means.legend(
            loc="lower right",
            bbox_to_anchor=(1, 0.97),
            ncols=4,
            fontsize=6,
            handlelength=1,
            columnspacing=0.8,
            borderpad=0,
        )
        counts.set(xlabel=words.time, ylabel="Samples")
        counts.tick_params(labelbottom=True)
    for unused in slots[len(variables) :]:
        for axes in unused:
            axes.set_axis_off()
    return figure, by_age
