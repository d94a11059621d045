"""Calibration of real cohorts, and `compact` against the Gaussian process on held-out hosts.

    python benchmarks/calibration.py config/diabimmune.yaml config/ecam.yaml [--crossvalidate]

The workflow builds each cohort, under the config's outdir. Only reference samples are used.
`--crossvalidate` repeats the whole fit without each of five folds, and scores that fold as new
hosts. `--hosts N` instead fits to random draws of N hosts, and scores all the others as new.
"""

import argparse
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from gutcast.cohort.build import read_cohort_samples
from gutcast.cohort.split import assign_splits
from gutcast.config import Config, parse_config, read_config
from gutcast.forecast.compact.forecaster import CompactForecaster
from gutcast.forecast.folds import FoldAverage
from gutcast.forecast.presets import train
from gutcast.scoring.crossvalidation import evaluate, forecast_fold
from gutcast.scoring.model import calibrate, fit_model, with_cohort
from gutcast.scoring.scores import score_pairs, score_samples
from gutcast.stats.calibration import TAIL, calibration, tail_rates

PRESETS = ("gaussian_process", "compact")
ONE_STEP_RATES = 0.035, 0.065
DRAWS = 10


def reference_samples(path: str) -> tuple[pd.DataFrame, Config]:
    config = parse_config(read_config(path), path)
    table = f"{config.outdir}/cohort/samples.tsv"
    command = [sys.executable, "-m", "gutcast", "run", table, "--cores", "1", "--configfile", path]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return read_cohort_samples(table, config).query("split != 'test'"), config


def with_preset(config: Config, preset: str) -> Config:
    model = parse_config({"model": {"preset": preset, "family": config.model.family}}).model
    return config.model_copy(update={"model": model})


def without_networks(forecaster: FoldAverage) -> FoldAverage:
    """`compact` with the outputs of its three networks at zero, which leaves its linear terms."""
    folds = [fold for fold in forecaster.folds if isinstance(fold, CompactForecaster)]
    return FoldAverage(
        [
            replace(f, weights={k: w * (not k.endswith("_output")) for k, w in f.weights.items()})
            for f in folds
        ]
    )


def out_of_fold(samples: pd.DataFrame, config: Config) -> None:
    candidates = {}
    for preset in PRESETS:
        candidates[preset] = train(samples, config, with_preset(config, preset).model)
    training = candidates["compact"].training
    assert isinstance(training.forecaster, FoldAverage)
    linear = replace(training, forecaster=without_networks(training.forecaster))
    candidates["compact, networks at zero"] = replace(candidates["compact"], training=linear)
    checks = {}
    for name, candidate in candidates.items():
        model = with_cohort(calibrate([candidate], samples, config, config.scoring), samples)
        scores = score_samples(model, samples)
        checks[name] = calibration(scores).set_index("target")
        if name == "compact":
            rates = tail_rates(scores, score_pairs(model, samples))
    show(pd.concat(checks)[["n", "hosts", "rmse", "nll", "coverage_90", "tail_rate", "verdict"]])
    covers = (rates["tail_rate_low"] <= TAIL) & (rates["tail_rate_high"] >= TAIL)
    met = covers.where(rates["horizon"] != "one step", rates["tail_rate"].between(*ONE_STEP_RATES))
    show(rates.drop(columns=["from_days", "to_days"]).assign(met=met))
    no_worse = (checks["compact"]["nll"] <= checks["gaussian_process"]["nll"]).all()
    print(f"One step ahead, compact is no worse than the Gaussian process: {no_worse}")


def crossvalidate(samples: pd.DataFrame, config: Config) -> None:
    forecasts = [
        forecast_fold(samples, with_preset(config, preset), fold)
        for preset in ("no_history", *PRESETS)
        for fold in range(config.crossvalidation.folds)
    ]
    show(evaluate(pd.concat(forecasts, ignore_index=True), config))


def few_hosts(samples: pd.DataFrame, config: Config, hosts: int) -> None:
    records = []
    for draw in range(DRAWS):
        names = np.random.default_rng(draw).choice(samples["host_id"].unique(), hosts, False)
        drawn = samples["host_id"].isin(names)
        few = samples[drawn].assign(split=assign_splits(samples[drawn], config))
        model = fit_model(few, config)
        own = score_samples(model, few)
        new = score_samples(model, samples[~drawn].assign(split="test"))
        rates = {"out of fold": (own["p"] < TAIL).mean(), "new hosts": (new["p"] < TAIL).mean()}
        records.append(rates | {"passes": calibration(own)["calibrated"].mean()})
    print(f"Share of one-step p-values under {TAIL}, over {DRAWS} draws of {hosts} hosts:")
    show(pd.DataFrame(records).agg(["mean", "min", "max"]))


def show(table: pd.DataFrame) -> None:
    print(table.round(4).to_string(), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="+")
    parser.add_argument("--crossvalidate", action="store_true")
    parser.add_argument("--hosts", type=int)
    arguments = parser.parse_args()
    for path in arguments.configs:
        print(f"# {path}\n")
        samples, config = reference_samples(path)
        if arguments.hosts:
            few_hosts(samples, config, arguments.hosts)
            continue
        out_of_fold(samples, config)
        if arguments.crossvalidate:
            crossvalidate(samples, config)


if __name__ == "__main__":
    main()
