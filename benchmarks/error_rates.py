"""How often each test finds an effect in simulated cohorts, with none planted and with one.

    python benchmarks/error_rates.py [--cohorts 200] [--effects 0 0.1] [--processes 2]

Each cohort is the demo with its own seed, forecast by the Gaussian process. With no effect, a
test that keeps its level rejects in at most 5 % of them.
"""

import argparse
import logging
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
from scipy.stats import binomtest

from gutcast.cohort.build import build_cohort
from gutcast.config import parse_config
from gutcast.prediction.labels import label_samples
from gutcast.prediction.metrics import macro_f1
from gutcast.prediction.rules import permutation_p, threshold_rules
from gutcast.scoring.model import fit_model
from gutcast.scoring.scores import score_samples
from gutcast.stats.effects import exposure_effects
from gutcast.stats.exposure import exposure_bins
from gutcast.stats.scored_cohort import ScoredCohort
from gutcast.studies.demo import simulate_cohort

LEVEL = 0.05
PERMUTATIONS = 199


def rejections(seed: int, effect: float) -> dict[str, bool]:
    logging.disable(logging.WARNING)
    config = parse_config(
        {
            "demo": {"seed": seed, "effect": effect},
            "covariates": ["delivery_mode", "diet_milk", "diet_weaning"],
            "model": {"preset": "gaussian_process"},
            "statistics": {"max_age": 24, "resamples": 400},
            "seed": seed,
        }
    )
    cohort = build_cohort(*simulate_cohort(config.demo), config)
    scores = score_samples(fit_model(cohort.samples, config), cohort.samples)
    scored = ScoredCohort(config, cohort.samples, cohort.courses, scores)
    bins, effects = exposure_bins(scored, ("score",)), exposure_effects(scored, ("score",))
    labelled = label_samples(scored)
    truth, rule = (
        labelled["positive"].to_numpy(),
        threshold_rules(scored, labelled, "faith_pd")["S1"],
    )
    by_chance = permutation_p(rule, truth, labelled["host_id"], PERMUTATIONS, seed)
    papers = bins[["p_mannwhitney", "p_wilcoxon"]].min(axis=None)
    return {
        "paper: any star (p < 0.1, either test)": papers < 0.1,
        "paper: any bin, Mann-Whitney": bins["p_mannwhitney"].min() < LEVEL,
        "paper: any bin, Wilcoxon": bins["p_wilcoxon"].min() < LEVEL,
        "paper: S1 beats random guessing": macro_f1(truth, rule.predict(rule.values)).max() > 0.5,
        "Holm: any bin, Mann-Whitney": bins["p_mannwhitney_holm"].min() < LEVEL,
        "Holm: any bin, Wilcoxon": bins["p_wilcoxon_holm"].min() < LEVEL,
        "Holm: any bin, mixed model": bins["p_mixed_holm"].min() < LEVEL,
        "Holm: any course's effect, mixed model": effects["p_mixed_holm"].min() < LEVEL,
        "interval of the first course's effect": not effects["effect_low"][0]
        <= 0
        <= effects["effect_high"][0],
        "permutation test of S1": by_chance <= LEVEL,
    }


def rate(rejected: pd.Series) -> str:
    low, high = binomtest(int(rejected.sum()), len(rejected)).proportion_ci()
    return f"{100 * rejected.mean():.1f} % ({100 * low:.1f} to {100 * high:.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cohorts", type=int, default=200)
    parser.add_argument("--effects", type=float, nargs="+", default=[0, 0.1])
    parser.add_argument("--processes", type=int, default=2)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.processes) as pool:
        for effect in args.effects:
            found = pd.DataFrame(pool.map(rejections, range(args.cohorts), [effect] * args.cohorts))
            print(f"Effect {effect:g}:\n{found.apply(rate).to_string()}\n", flush=True)


if __name__ == "__main__":
    main()
