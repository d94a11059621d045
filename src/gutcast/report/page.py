"""Filling the page. The template escapes everything, so users' text stays text."""

import base64
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from gutcast.config import Config
from gutcast.figures.catalogue import READ_TRACKING_CAPTION, catalogue
from gutcast.files.output import read_output
from gutcast.report import provenance, wording

SECTIONS = ("Exposures", "Strata", "Prediction", "Forecasts", "Cohort", "Reads")
MOST_ANOMALOUS = 15
_LABEL_COLUMNS = ("reason", "category", "warning", "published", "ours")


def render_report(
    config: Config,
    tables: Mapping[str, str],
    figures: Iterable[str],
    sources: Iterable[str],
) -> str:
    """Render from the named tables, the PNG files and the input files that they derive from."""
    data = {name: read_output(path, text=_LABEL_COLUMNS) for name, path in tables.items()}
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["number"] = wording.number
    one_step = data["scores"][data["scores"]["cutoff"] == 0]
    shown = config.model_dump(
        mode="json", exclude={"synthetic", "robustness", "crossvalidation"}, exclude_none=True
    )
    return environment.get_template("page.html").render(
        config=config,
        data=data,
        inputs=wording.inputs_sentence(data["summary"]),
        dropped=data["dropped"].groupby(["stage", "reason"]).size().reset_index(name="samples"),
        calibration=[
            (row["calibrated"], wording.calibration_sentence(row))
            for _, row in data["calibration"].iterrows()
        ],
        effects=wording.effect_sentences(data["exposure_effects"], config),
        predictions=wording.prediction_sentences(data["checks"]),
        anomalous=_most_anomalous(one_step, data["samples"]),
        chance_score=math.log(len(one_step)),
        sections=_embed(figures, config),
        lookup=_lookup(one_step, data["exposures"], config),
        config_text=yaml.safe_dump(shown, sort_keys=False, allow_unicode=True),
        versions=provenance.versions(),
        checksums=provenance.checksums(sources),
    )


def _most_anomalous(one_step: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    top = one_step.nlargest(MOST_ANOMALOUS, "score").merge(samples[["sample_id", "exposure_count"]])
    columns = [
        "sample_id",
        "host_id",
        "age_days",
        "exposure_count",
        "target",
        "observed",
        "mean",
        "score",
    ]
    return top[columns].rename(columns={"mean": "forecast", "exposure_count": "courses so far"})


def _embed(figures: Iterable[str], config: Config) -> dict[str, list[dict[str, str]]]:
    sections: dict[str, list[dict[str, str]]] = {name: [] for name in SECTIONS}
    entries = {entry.name: (entry.section, entry.caption) for entry in catalogue(config)}
    entries["read_tracking"] = "Reads", READ_TRACKING_CAPTION
    for path in map(Path, figures):
        section, caption = entries[path.stem]
        image = base64.b64encode(path.read_bytes()).decode()
        sections[section].append({"name": path.stem, "caption": caption, "image": image})
    return {name: embedded for name, embedded in sections.items() if embedded}


def _lookup(one_step: pd.DataFrame, courses: pd.DataFrame, config: Config) -> dict[str, Any]:
    """Lists rather than mappings, since a host may be named `__proto__`."""
    rows = one_step[one_step["target"].isin(config.drawn_targets)]
    numbers = ["age_days", "observed", "mean", "low", "high", "score"]
    starts = courses.groupby("host_id")["start_age_days"].agg(list)
    hosts: dict[str, list[list[object]]] = {}
    for host, sample, target, *values in rows[
        ["host_id", "sample_id", "target", *numbers]
    ].to_numpy():
        rounded = [float(f"{value:.6g}") for value in values]
        hosts.setdefault(host, []).append([sample, config.drawn_targets.index(target), *rounded])
    return {
        "targets": config.drawn_targets,
        "hosts": [
            {"id": host, "courses": starts.get(host, []), "samples": own}
            for host, own in hosts.items()
        ],
    }
