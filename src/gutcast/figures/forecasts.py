"""Figures of the model: its training, its forecasts and their calibration."""

import pandas as pd
from matplotlib.axes import Axes

from gutcast.figures import style
from gutcast.figures.style import Drawing, Words, mark_empty, panels, short
from gutcast.units import DAYS_PER_UNIT


def training(history: pd.DataFrame, words: Words) -> Drawing:
    figure, grid = panels(1, 2, height=1.9)
    titles = {"training_loss": "Training hosts", "validation_loss": "Held-out hosts"}
    for axes, (column, title) in zip(grid[0], titles.items(), strict=True):
        for variant, rows in history.groupby("variant"):
            axes.plot(
                rows["epoch"], rows[column], marker="o" if len(rows) == 1 else "", label=variant
            )
        axes.set(title=title, xlabel="Epoch", ylabel="Loss")
        if history[column].max() > 10 * history[column].min() > 0:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
    grid[0, 1].legend()
    return figure, history


def _mark_courses(axes: Axes, courses: pd.DataFrame, samples: pd.DataFrame, words: Words) -> None:
    starts = courses["start_age_days"][courses["host_id"] == samples["host_id"].iloc[0]]
    for start in starts[starts <= samples["age_days"].max()]:
        axes.axvline(
            start / DAYS_PER_UNIT[words.unit],
            color=style.VERMILION,
            linestyle=":",
            linewidth=0.9,
            label="course",
        )


def _share_legend(figure: style.Figure) -> None:
    handles, labels = style.legend_entries(figure.axes)
    if labels:
        figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 6))


def bands(
    curves: pd.DataFrame, scores: pd.DataFrame, courses: pd.DataFrame, target: str, words: Words
) -> Drawing:
    one_step = scores[(scores["cutoff"] == 0) & scores["host_id"].isin(curves["host_id"])]
    hosts = [host for host in curves["host_id"].unique() if host in set(one_step["host_id"])]
    figure, grid = panels(2, 3, height=1.9, sharey=True)
    for axes, host in zip(grid.ravel(), hosts, strict=False):
        curve, own = curves[curves["host_id"] == host], one_step[one_step["host_id"] == host]
        age = curve["age_days"] / DAYS_PER_UNIT[words.unit]
        axes.fill_between(
            age,
            curve["low"],
            curve["high"],
            color=style.SKY,
            alpha=0.35,
            linewidth=0,
            label="90 % interval",
        )
        axes.plot(age, curve["mean"], color=style.BLUE, label="forecast")
        axes.plot(
            own["age_days"] / DAYS_PER_UNIT[words.unit],
            own["observed"],
            "o",
            color=style.BLACK,
            markersize=2,
            label="sample",
        )
        _mark_courses(axes, courses, own, words)
        group = "exposed" if (own["split"] == "test").any() else "unexposed"
        axes.set(title=f"{short(host, 20)} ({group})", xlabel=words.time)
    for axes in grid.ravel()[len(hosts) :]:
        axes.set_axis_off()
    for axes in grid[:, 0]:
        axes.set_ylabel(short(target))
    _share_legend(figure)
    return figure, pd.concat([curves, one_step[["host_id", "target", "age_days", "observed"]]])


def host_scores(
    curves: pd.DataFrame, scores: pd.DataFrame, courses: pd.DataFrame, target: str, words: Words
) -> Drawing:
    exposed = scores["host_id"][scores["split"] == "test"]
    rows = scores[scores["host_id"].isin(curves["host_id"]) & scores["host_id"].isin(exposed)]
    figure, grid = panels(
        2, max(rows["host_id"].nunique(), 1), height=1.6, sharex="col", sharey="row"
    )
    for (above, below), (host, own) in zip(grid.T, rows.groupby("host_id"), strict=False):
        starts = courses[courses["host_id"] == host].set_index("exposure")["start_age_days"]
        for cutoff, curve in own.groupby("cutoff"):
            age = curve["age_days"] / DAYS_PER_UNIT[words.unit]
            if cutoff == 0:
                above.plot(age, curve["observed"], "o-", color=style.BLACK, markersize=2)
                below.plot(age, curve["score"], color=style.GREY, label="one-step score")
            elif cutoff in starts:
                after = curve["age_days"] >= starts[cutoff]
                look = {
                    "marker": "os^vD"[(cutoff - 1) % 5],
                    "color": style.PALETTE[(cutoff - 1) % 8],
                }
                below.plot(
                    age[after],
                    curve["score"][after],
                    label=f"score {cutoff}",
                    markersize=2.5,
                    linewidth=0.8,
                    **look,
                )
        for axes in (above, below):
            _mark_courses(axes, courses, own, words)
        above.set_title(short(host))
        below.set_xlabel(words.time)
    grid[0, 0].set_ylabel(short(target))
    grid[1, 0].set_ylabel("Anomaly score")
    if rows.empty:
        for axes in grid.ravel():
            mark_empty(axes, "No exposed hosts")
    _share_legend(figure)
    return figure, rows


def _z_histogram(axes: Axes, rows: pd.DataFrame, title: str) -> None:
    axes.set(title=title, xlabel="Normal score")
    if rows.empty:
        mark_empty(axes, "No held-out host has two samples")
        return
    axes.bar(rows["z"], rows["density"], rows["z"].diff().median() * 0.92, color=style.SKY)
    axes.plot(rows["z"], rows["normal_density"], "--", color=style.BLACK, linewidth=0.9)
    n, rms, p = rows[["n", "rms", "ks_p"]].iloc[0]
    axes.text(
        0.02,
        0.98,
        f"n = {n:.0f}\nRMS {rms:.2f}\nKS p = {p:.2g}",
        va="top",
        transform=axes.transAxes,
    )
    axes.margins(y=0.45)


def calibration(
    histograms: pd.DataFrame, scaling: pd.DataFrame, target: str, words: Words
) -> Drawing:
    figure, grid = panels(1, 2, height=2.3)
    one_step = histograms[histograms["gaps"] == "one step"]
    _z_histogram(grid[0, 0], one_step, f"One-step forecasts of {short(target)}")
    grid[0, 0].set_ylabel("Density (dashed: standard normal)")
    axes, gap = grid[0, 1], scaling["gap_days"]
    axes.plot(gap, scaling["rms"], color=style.GREY, linewidth=0.7, label="RMS of z in the window")
    axes.plot(gap, scaling["smoothed"], "--", color=style.ORANGE, label="trailing mean")
    axes.plot(gap, scaling["scaling_factor"], color=style.BLUE, label="running maximum: the factor")
    axes.set(title="Scaling factors", xlabel="Days since the last known target", ylabel="Factor")
    axes.legend()
    return figure, pd.concat([one_step, scaling])


def z_histograms(histograms: pd.DataFrame, target: str, words: Words) -> Drawing:
    rows = histograms[histograms["gaps"] != "one step"]
    classes = list(rows["gaps"].unique()) or ["all gaps"]
    figure, grid = panels(2, len(classes), height=1.8, sharey=True)
    for row, scaled in zip(grid, (False, True), strict=True):
        for axes, gaps in zip(row, classes, strict=True):
            _z_histogram(axes, rows[(rows["gaps"] == gaps) & (rows["scaled"] == scaled)], gaps)
        row[0].set_ylabel(f"Density, {'scaled' if scaled else 'unscaled'}")
    return figure, rows
