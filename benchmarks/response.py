"""Level, coverage, bias and power of the response, beside its peers, on simulated cohorts.

    python benchmarks/response.py [--cohorts 200] [--designs monthly daily small] [--processes 2]

Each cohort is analysed four times: untouched; with a uniform response; with the same mean response
borne by a quarter of the courses; and with responses both ways that cancel. Power is also given at
the same true level: each test rejects below the p-value that 5 % of the untouched cohorts reach.
"""

import argparse
import logging
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
from mixed_model import random_intercept_fit
from simulated_designs import DESIGNS, Design, offset_of, simulate

from gutcast.cohort.build import Cohort, build_cohort
from gutcast.config import Config, parse_config
from gutcast.forecast.presets import Candidate, train
from gutcast.scoring.scores import forecast_samples
from gutcast.stats.alignment import align, last_in_each_bin, with_bins_for
from gutcast.stats.inference import LEVEL, holm, mann_whitney
from gutcast.stats.response.background import PLAIN_AGE_TERMS, age_terms
from gutcast.stats.response.regression import WithinHosts
from gutcast.stats.response.series import HostSeries, Memory
from gutcast.stats.response.tables import estimate_response
from gutcast.stats.response.timeline import Timeline

SCENARIOS = {"none": 0, "uniform": 1, "crashes": 1, "both ways": 0}  # the mean harm, in effects


def true_effect(timeline: Timeline, design: Design) -> float:
    """What a course takes on average from the samples of its first window, after other courses."""
    pairs = timeline.pairs
    lost = (
        design.effect
        * (pairs["since"] >= 0)
        * 0.5 ** (pairs["since"].abs() / design.half_life_days)
    )
    left_by_others = (1 - lost).groupby(pairs["row"]).transform("prod") / (1 - lost)
    return -(pairs["healthy"] * left_by_others * lost)[
        timeline.is_within(timeline.windows[0])
    ].mean()


def forecast_errors(cohort: Cohort, forecaster: Candidate, hidden: pd.Series) -> pd.DataFrame:
    rows = forecast_samples(
        forecaster.training.forecaster, forecaster.encoding, cohort.samples, hidden
    )
    rows = rows.set_index("sample_id").loc[cohort.samples["sample_id"]]
    error = (rows["observed"] - rows["mean"]).to_numpy()
    return cohort.samples.assign(error=error, value=-error / rows["sd"].to_numpy())


def bin_tests(cohort: Cohort, config: Config, forecaster: Candidate) -> float:
    """The paper's Mann-Whitney tests of all bins and courses: the least corrected p-value."""
    settings, found = with_bins_for(cohort.samples, config).statistics, []
    for n in range(1, config.scoring.exposures + 1):
        scored = forecast_errors(cohort, forecaster, cohort.samples["exposure_count"] >= n)
        bins = dict(
            list(last_in_each_bin(align(scored, cohort.courses, n, settings)).groupby("bin"))
        )
        before = bins.pop(-1, [])
        found += [
            mann_whitney(rows["value"], before["value"], "greater")
            for rows in bins.values()
            if min(len(rows), len(before)) >= settings.min_samples
        ]
    return holm(pd.Series(found, dtype=float)).min()


def analyse(name: str, seed: int) -> list[dict[str, object]]:
    logging.disable(logging.WARNING)
    design, records, forecaster = DESIGNS[name], [], None
    model = {"preset": "gaussian_process"}
    config = parse_config({"annotations": ["healthy"], "model": model, "seed": seed})
    for scenario, factor in SCENARIOS.items():
        planted = (0, "uniform") if scenario == "none" else (design.effect, scenario)
        cohort = build_cohort(*simulate(design, *planted, seed), config)
        # The unexposed hosts are the same in every scenario.
        forecaster = forecaster or train(cohort.samples, config, config.model)
        timeline = Timeline.of(cohort.samples, cohort.courses, config.statistics)
        tables = estimate_response(cohort.samples, cohort.courses, config, split=False)
        windows = tables.response.query("from_days >= 0")
        series, counts = HostSeries.of(timeline.samples), timeline.counts(timeline.windows)
        terms = np.column_stack([counts, age_terms(timeline.samples["age_days"], PLAIN_AGE_TERMS)])
        y, asked = timeline.samples[["faith_pd"]].to_numpy(), np.eye(counts.shape[1])
        one_step = forecast_errors(cohort, forecaster, cohort.samples["age_days"] < 0)[["error"]]
        described = pd.DataFrame(index=range(len(asked)))
        fits = {
            "gutcast": windows,
            "plain within hosts": WithinHosts(series, terms, y, Memory())
            .estimate(asked)
            .table(described),
            "one-step errors": WithinHosts(series, counts, one_step.to_numpy(), Memory())
            .estimate(asked)
            .table(described),
            "mixed model": random_intercept_fit(series.host, terms, y[:, 0])[: len(asked)],
        }
        known = {
            "design": name,
            "offset": offset_of(seed),
            "scenario": scenario,
            "truth": factor * true_effect(timeline, design),
        }
        for method, rows in fits.items():
            first = rows.iloc[0][["effect", "low", "high"]]
            records.append({**known, "method": method, **first, "p": holm(rows["p"]).min()})
        records[-len(fits)]["recovery"] = tables.response_summary["recovery"].item()
        if scenario != "both ways":  # where one-sided tests of scores would be right to reject
            p = bin_tests(cohort, config, forecaster)
            records.append({**known, "method": "bin tests", "p": p})
    return records


def summarise(found: pd.DataFrame) -> pd.DataFrame:
    untouched = found[found["scenario"] == "none"].groupby(["design", "method"])["p"]
    level = untouched.quantile(LEVEL).rename("level")
    rows = found.join(level, on=["design", "method"])
    covers = (rows["low"] <= rows["truth"]) & (rows["truth"] <= rows["high"])
    rows = rows.assign(
        verdicts=rows["p"] < LEVEL,
        at_true_level=rows["p"] <= rows["level"],
        coverage=covers.astype(float).where(rows["effect"].notna()),
        not_recovered=rows["recovery"] == "not recovered",
    )
    shown = ["verdicts", "at_true_level", "coverage", "not_recovered"]
    keys = ["design", "scenario", "method"]
    means = rows.groupby([*keys, "offset"])[["effect", "truth"]].mean()
    bias = (means["effect"] / means["truth"].where(means["truth"] != 0) - 1).abs()
    table = rows.groupby(keys, sort=False)[shown].mean()
    return 100 * table.assign(worst_bias=bias.groupby(keys).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cohorts", type=int, default=200)
    parser.add_argument("--designs", nargs="+", choices=list(DESIGNS), default=list(DESIGNS))
    parser.add_argument("--processes", type=int, default=2)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.processes) as pool:
        parts = pool.map(analyse, *zip(*product(args.designs, range(args.cohorts)), strict=True))
        found = pd.DataFrame(record for part in parts for record in part)
    print("All in percent:", summarise(found).round(1).to_string(), sep="\n")


if __name__ == "__main__":
    main()
