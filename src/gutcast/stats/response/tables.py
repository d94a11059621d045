"""The response of every target, as the tables of `statistics/`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gutcast.config import Config
from gutcast.stats.inference import LEVEL, holm
from gutcast.stats.response import impact, splits
from gutcast.stats.response.background import background_terms
from gutcast.stats.response.model import NUMBERS, ResponseModel
from gutcast.stats.response.recovery import RECOVERY_COLUMNS, recovery
from gutcast.stats.response.timeline import Timeline

PERCENTS = {"percent": "effect", "percent_low": "low", "percent_high": "high"}
WINDOW_COLUMNS = [
    *("target", "group", "from_days", "to_days", "n_courses", "n_hosts"),
    *("effect", "low", "high", *PERCENTS, "p", "p_holm"),
    *("plain_effect", "plain_low", "plain_high", "note"),
]
CURVE_COLUMNS = [
    *("target", "from_days", "to_days", "days", "n_courses", "n_hosts"),
    *("effect", "low", "high", *PERCENTS, "note"),
]
CONTRAST_COLUMNS = [
    "target",
    "contrast",
    *NUMBERS,
    "p_holm",
    *PERCENTS,
    "p_percent",
    *splits.CONTRAST_COLUMNS[1:],
    "note",
]
SUMMARY_COLUMNS = [
    *("target", "design", "verdict", "from_days", "to_days", "moved_before"),
    *RECOVERY_COLUMNS,
    *impact.HIT_COLUMNS,
]
HOST_COLUMNS = ["target", "host_id", "exposure", "sample_id", "days", "departure"]


class ResponseTables(NamedTuple):
    response: pd.DataFrame
    response_curve: pd.DataFrame
    response_contrasts: pd.DataFrame
    response_summary: pd.DataFrame
    response_hosts: pd.DataFrame


def estimate_response(
    samples: pd.DataFrame, courses: pd.DataFrame, config: Config, *, split: bool = True
) -> ResponseTables:
    """From a cohort's samples and courses to the response of each target.

    With `split` false, groups and contrasts are left out. The tables are empty without courses.
    """
    whole = Timeline.of(samples, courses, config.statistics)
    models = {}
    for target in config.targets:
        timeline = whole.of_samples(whole.samples[target].notna().to_numpy())
        if timeline.steps:
            outcomes = timeline.samples[[target]].to_numpy(dtype=float)
            background = background_terms(timeline, config.adjust_for)
            models[target] = ResponseModel(timeline, outcomes, background)

    windows = _stack({t: _windows(m, config, split) for t, m in models.items()}, WINDOW_COLUMNS)
    # Three families, each over all targets: the windows, the checks before them, and the groups.
    families = windows.groupby([windows["group"] == "all", windows["from_days"] < 0])
    windows["p_holm"] = families["p"].transform(holm)
    curves = {target: _in_percent(model.curve(), model) for target, model in models.items()}
    contrasts = _stack(
        {t: _contrasts(m, config) for t, m in models.items() if split},
        CONTRAST_COLUMNS,
    )
    summaries = {
        target: _summary(model, windows[windows["target"] == target], curves[target], config)
        for target, model in models.items()
    }
    return ResponseTables(
        windows,
        _stack(curves, CURVE_COLUMNS),
        contrasts.assign(p_holm=holm(contrasts["p"].astype(float))),
        _stack(summaries, SUMMARY_COLUMNS),
        _stack({t: impact.host_departures(m) for t, m in models.items()}, HOST_COLUMNS),
    )


def _stack(tables: dict[str, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    named = [table.assign(target=target) for target, table in tables.items()]
    return pd.concat(named or [pd.DataFrame()], ignore_index=True).reindex(columns=columns)


def _windows(model: ResponseModel, config: Config, split: bool) -> pd.DataFrame:
    plain = model.plain()[["effect", "low", "high"]].add_prefix("plain_")
    tables = [model.before().assign(group="all"), model.windows().join(plain).assign(group="all")]
    for name, is_member in splits.groups(model.timeline, config.statistics) if split else []:
        tables.append(model.windows(is_member).assign(group=name))
    return _in_percent(pd.concat(tables, ignore_index=True), model)


def _contrasts(model: ResponseModel, config: Config) -> pd.DataFrame:
    """Also in percent, from the logarithm: a group with more to lose loses more at one rate."""
    rows = splits.contrasts(model, config.statistics)
    if rows.empty or model.outcomes.min() <= 0:
        return rows
    logs = ResponseModel(model.timeline, np.log(model.outcomes), model.background)
    ratios = splits.contrasts(logs, config.statistics)[NUMBERS].where(rows["effect"].notna())
    percents = {name: 100 * np.expm1(ratios[column]) for name, column in PERCENTS.items()}
    return rows.assign(**percents, p_percent=ratios["p"])


def _in_percent(rows: pd.DataFrame, model: ResponseModel) -> pd.DataFrame:
    """Of the mean that the same samples would have had without a course."""
    is_amount = model.outcomes.min() >= 0  # a percentage of a z-score, say, would mean nothing
    expected = rows["expected"].where(is_amount & (rows["expected"] > 0))
    percents = {name: 100 * rows[column] / expected for name, column in PERCENTS.items()}
    return rows.assign(**{name: values.clip(lower=-100) for name, values in percents.items()})


def _summary(
    model: ResponseModel, windows: pd.DataFrame, curve: pd.DataFrame, config: Config
) -> pd.DataFrame:
    """The verdict, and the window that it rests on: the first with a change, or else the first."""
    before, after = (
        windows[(windows["group"] == "all") & ((windows["from_days"] >= 0) == is_after)]
        for is_after in (False, True)
    )
    candidates = (
        after[after["p_holm"] < LEVEL],
        after[after["p"].notna()],
        after[after["n_hosts"] > 0],
    )
    window = pd.concat([*candidates, after]).iloc[0]
    record = {
        "design": "controlled" if model.timeline.is_controlled else "before-after",
        "verdict": _verdict(window),
        **window[["from_days", "to_days"]],
        "moved_before": bool(before["p_holm"].item() < LEVEL),
    }
    if window["p_holm"] < LEVEL:
        record |= recovery(curve, model.steps, 0, window, config.seed)
        record |= impact.share_hit(model, np.sign(window["effect"]))
    return pd.DataFrame([record])


def _verdict(window: pd.Series) -> str:
    if window["p_holm"] < LEVEL:
        return "fell" if window["effect"] < 0 else "rose"
    if pd.notna(window["p"]):
        return "no clear change"
    return "cannot be told" if pd.isna(window["effect"]) else "too few hosts"
