"""The reads and samples left after each step from FASTQ files to the OTU table."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from gutcast.figures.style import PALETTE, panels, short

_MARKERS = "osD^v"


def read_tracking(summary: pd.DataFrame) -> Figure:
    """`summary` has a row for each batch and step, in the steps' order."""
    figure, axes = panels(1, 2, height=2.6)
    titles = {
        "reads": "a  Reads left after each step",
        "samples": "b  Samples left after each step",
    }
    for panel, (column, title) in zip(axes[0], titles.items(), strict=True):
        for number, (batch, rows) in enumerate(summary.groupby("batch")):
            panel.plot(
                rows["step"].str.replace("_", " "),
                rows[column],
                color=PALETTE[number % len(PALETTE)],
                marker=_MARKERS[number % len(_MARKERS)],
                markerfacecolor="none",
                markersize=4,
                label=short(batch),
            )
        panel.set(title=title, ylabel=column.capitalize(), ylim=(0, 1.08 * summary[column].max()))
        panel.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        panel.tick_params("x", labelrotation=35, labelrotation_mode="xtick")
    axes[0, 0].yaxis.set_major_formatter(EngFormatter())
    handles, labels = axes[0, 0].get_legend_handles_labels()
    columns = 1 + len(labels) // 15
    figure.legend(handles, labels, title="Batch", loc="outside right upper", ncols=columns)
    return figure
