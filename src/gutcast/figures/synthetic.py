"""Figures of the synthetic study: example paths, detector weights and detections."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gutcast.figures.style import (
    BLACK,
    BLUE,
    DIVERGING,
    GREEN,
    GREY,
    ORANGE,
    SEQUENTIAL,
    VERMILION,
    panels,
)

WEIGHT_LABELS = {"score": "score", "z": "z", "z_squared": "z²"}
KIND_LABELS = {"drift": "Drift down", "drift_up": "Drift up"}


def plot_paths(paths: pd.DataFrame) -> Figure:
    """One panel a kind of path."""
    kinds = paths.groupby("kind", sort=False)
    figure, axes = panels(len(kinds), height=1.15, sharex=True, sharey=True)
    for panel, (kind, path) in zip(axes[:, 0], kinds, strict=True):
        panel.plot(path["time"], path["season"], color=GREY, linestyle="--", label="Season m(t)")
        panel.plot(path["time"], path["expected"], color=GREEN, label="Expected path")
        _draw_path(panel, path)
        panel.set(title=_label(kind), ylabel="X", xmargin=0.005)
    axes[-1, 0].set_xlabel("Time")
    _legend(figure, axes[0, 0])
    return figure


def plot_weights(weights: pd.DataFrame) -> Figure:
    """One column an anomaly, one row for each input of each detector."""
    inputs = weights.groupby(["detector", "feature"], sort=False)
    figure, axes = panels(len(inputs), weights["anomaly"].nunique(), height=1.75, sharey=True)
    for row, ((detector, feature), table) in zip(axes, inputs, strict=True):
        for panel, (anomaly, cells) in zip(row, table.groupby("anomaly", sort=False), strict=True):
            grid = cells.pivot(index="horizon", columns="lag", values="weight")
            most, signed = grid.abs().to_numpy().max(), detector == "tuned"
            colours = {"cmap": DIVERGING if signed else SEQUENTIAL, "vmin": -most * signed}
            image = panel.imshow(grid, aspect="auto", origin="lower", vmax=most, **colours)
            figure.colorbar(image, ax=panel, pad=0.03)
            every = 1 if grid.shape[1] < 7 else 5
            panel.set_xticks(range(0, grid.shape[1], every), grid.columns[::every])
            panel.set_yticks(range(len(grid)), grid.index)
            panel.set_title(f"{str(anomaly).capitalize()}: {detector}, {WEIGHT_LABELS[feature]}")
    figure.supxlabel("Neighbour (steps after the point that is judged)")
    figure.supylabel("Forecast horizon (steps)")
    return figure


def plot_detections(examples: pd.DataFrame) -> Figure:
    """One column a detector; for each anomaly, a path above its probability."""
    anomalies, detectors = (list(examples[name].unique()) for name in ("anomaly", "detector"))
    figure, axes = panels(
        2 * len(anomalies),
        len(detectors),
        height=0.9,
        sharex=True,
        sharey="row",
        height_ratios=[2, 1] * len(anomalies),
    )
    for (anomaly, detector), path in examples.groupby(["anomaly", "detector"]):
        row, column = 2 * anomalies.index(anomaly), detectors.index(detector)
        above, below = axes[row : row + 2, column]
        _draw_path(above, path)
        _shade_flagged(above, path)
        above.set(title=f"{_label(anomaly)}: {detector}", xmargin=0.005)
        below.plot(path["time"], path["probability"], color=GREEN, lw=0.8, label="Probability")
        below.axhline(path["threshold"].iloc[0], color=BLACK, ls=":", lw=0.8, label="Threshold")
        below.set(ylim=(-0.08, 1.08), yticks=[0, 1], xmargin=0.005)
    for row, panel in enumerate(axes[:, 0]):
        panel.set_ylabel("P" if row % 2 else "X")
    for panel in axes[-1]:
        panel.set_xlabel("Time")
    _legend(figure, *axes[:2, 0])
    return figure


def _label(kind: object) -> str:
    return KIND_LABELS.get(str(kind), str(kind).capitalize())


def _draw_path(panel: Axes, path: pd.DataFrame) -> None:
    time, value = path["time"], path["value"]
    panel.plot(time, value, color=BLUE, linewidth=0.7, label="Normal")
    anomalous = value.where(path["anomalous"])
    panel.plot(time, anomalous, ".-", color=ORANGE, lw=0.8, markersize=2.5, label="Anomalous")


def _shade_flagged(panel: Axes, path: pd.DataFrame) -> None:
    """Shade half a step around each flagged point, so that single points show too."""
    time = path["time"].to_numpy()
    half = (time[1] - time[0]) / 2
    panel.fill_between(
        np.column_stack([time - half, time + half]).ravel(),
        0,
        1,
        where=path["flagged"].repeat(2).tolist(),
        transform=panel.get_xaxis_transform(),
        color=VERMILION,
        alpha=0.18,
        linewidth=0.8,  # an edge keeps a single point visible
        label="Flagged",
    )


def _legend(figure: Figure, *sources: Axes) -> None:
    handles = [handle for panel in sources for handle in panel.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside upper right", ncols=len(handles))
