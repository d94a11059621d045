"""Plain sentences about the results, each computed from a table."""

from typing import Any

import numpy as np
import pandas as pd

from gutcast.config import Config
from gutcast.stats.inference import LEVEL


def number(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | float | np.number):
        is_whole = float(value).is_integer() or abs(float(value)) >= 1000
        return (f"{value:,.0f}" if is_whole else f"{value:.3g}").replace("-", "−")
    return str(value)


def _with_interval(row: pd.Series, name: str) -> str:
    estimate, low, high = (number(row[name + suffix]) for suffix in ("", "_low", "_high"))
    return f"{estimate} (95 % interval {low} to {high})"


def inputs_sentence(summary: pd.DataFrame) -> str:
    return (
        "{samples} samples of {hosts} hosts went in, aged {first_age_days} to {last_age_days} "
        "days; {exposed_hosts} hosts were exposed. The model learnt from {train_samples} unexposed "
        "samples of {train_hosts} hosts, and was checked on {validation_samples} samples of "
        "{validation_hosts} other hosts."
    ).format_map(summary.set_index("quantity")["value"].map(number))


def calibration_sentence(row: pd.Series) -> str:
    facts = (
        f"Of {number(row['n'])} validation samples, {100 * row['coverage_90']:.0f} % lie inside "
        f"their 90 % interval and {100 * row['left_tail_rate']:.1f} % below it "
        f"(Kolmogorov-Smirnov p = {number(row['ks_p'])}, RMSE {number(row['rmse'])})."
    )
    if row["calibrated"]:
        return f"The forecasts of {row['target']} pass the calibration checks. {facts}"
    return (
        f"Warning: the forecasts of {row['target']} are not calibrated. {facts} Do not take one "
        "sample's p-value at face value. Try another model.family, a transformed target or more "
        "hosts."
    )


def effect_sentences(effects: pd.DataFrame, config: Config) -> list[str]:
    settings = config.statistics
    window = f"{settings.effect_bins} {settings.bin_unit}".removesuffix(
        "s" * (settings.effect_bins == 1)
    )
    sentences = []
    for (target, n), rows in effects.groupby(["target", "exposure"], sort=False):
        score, residual = (rows[rows["metric"] == m].iloc[0] for m in ("score", "residual"))
        sizes = f"{score['n_before']} hosts before, {score['n_after']} after"
        if pd.isna(score["effect"]):
            sentences.append(
                f"Course {n}, {target}: too few samples to tell ({sizes}; {settings.min_samples} "
                "are needed on each side)."
            )
            continue
        if score["p_mixed_holm"] < LEVEL:
            verdict = "scores rose"
        elif score["effect_low"] > 0:
            verdict = "scores may have risen, but the evidence does not survive correction"
        else:
            verdict = "no clear rise of scores"
        sentences.append(
            f"Course {n}, {target}: {verdict}. In the {window} after it the mean score changed by "
            f"{_with_interval(score, 'effect')}; corrected p = {number(score['p_mixed_holm'])}. "
            f"Against its forecast, {target} moved by {_with_interval(residual, 'effect')}. "
            f"Based on {sizes}."
        )
    return sentences


def prediction_sentences(checks: pd.DataFrame) -> list[str]:
    sentences = []
    for target, rows in checks.groupby("target", sort=False):
        setups = rows.set_index("setup")
        score = setups.loc["S1"]
        if pd.isna(score["auc"]):
            sentences.append(f"{target}: not tested; the benchmark {score['note']}.")
            continue
        better = score["auc_low"] > 0.5 and score["p_permutation"] < LEVEL
        sentences.append(
            f"{target}: one sample's score tells a first course "
            f"{'better than chance' if better else 'no better than chance could explain'}: AUC "
            f"{_with_interval(score, 'auc')}, permutation p = {number(score['p_permutation'])}. "
            f"Age alone gives an AUC of {number(setups.loc['age', 'auc'])}."
        )
    return sentences
