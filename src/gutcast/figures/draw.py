"""Drawing one entry of the catalogue."""

import importlib
from collections.abc import Iterable
from typing import Any

from gutcast.figures.style import save_figure
from gutcast.files.output import read_output

_LABEL_COLUMNS = ("variable", "level", "category", "stratum", "variant", "type")


def draw(
    drawer: str,
    tables: Iterable[str],
    options: dict[str, Any],
    outputs: Iterable[str],
    watermark: str | None = None,
) -> None:
    """A drawer takes tables and options, and returns its figure with the rows that it shows."""
    module, function = drawer.split(".")
    frames = [read_output(path, text=_LABEL_COLUMNS) for path in tables]
    if "target" in options:
        frames = [f[f["target"] == options["target"]] if "target" in f else f for f in frames]
    drawing = getattr(importlib.import_module(f"gutcast.figures.{module}"), function)
    figure, data = drawing(*frames, **options)
    if watermark:
        figure.suptitle(watermark, x=0.995, ha="right", color="#555555", fontsize=7)
    save_figure(figure, data, outputs)
