"""How often the answer's "how long" and "in whom" are right, on simulated cohorts.

    python benchmarks/response_details.py [--cohorts 200] [--processes 2]

The designs are those of response.py with 2.5 times the effect, so that most cohorts get as far as
these questions. Each course gets one of three drugs at random, so no contrast is true in percent.
"""

import argparse
import logging
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
from simulated_designs import DESIGNS, simulate

from gutcast.cohort.build import build_cohort
from gutcast.config import parse_config
from gutcast.report.answer import answer
from gutcast.report.vocabulary import Vocabulary
from gutcast.stats.response.tables import estimate_response

STRENGTH = 2.5


def analyse(name: str, pattern: str, seed: int) -> dict[str, object]:
    logging.disable(logging.WARNING)
    design, config = DESIGNS[name], parse_config({"seed": seed})
    samples, courses = simulate(design, STRENGTH * design.effect, pattern, seed)
    drugs = np.random.default_rng(seed).choice(list("ABC"), len(courses))
    cohort = build_cohort(samples, courses.assign(type=drugs), config)
    tables = estimate_response(cohort.samples, cohort.courses, config)
    summary, text = (
        tables.response_summary.iloc[0],
        " ".join(answer(tables._asdict(), Vocabulary.of(config, cohort.courses))),
    )
    truth = 2 * design.half_life_days
    misses = summary["recovery_low"] > truth or summary["recovery_high"] < truth
    by_drug = tables.response_contrasts.query("contrast.str.startswith('drug') and low.notna()")
    return {
        "design": name,
        "pattern": pattern,
        "gives a duration": pd.notna(summary["recovery"]),
        "its interval covers": float(not misses) if pd.notna(summary["recovery"]) else np.nan,
        "says not recovered": summary["recovery"] == "not recovered",
        "drug intervals cover": ((by_drug["low"] <= 0) & (by_drug["high"] >= 0)).mean(),
        "names a contrast": " than after " in text,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cohorts", type=int, default=200)
    parser.add_argument("--processes", type=int, default=2)
    args = parser.parse_args()
    runs = product(DESIGNS, ("uniform", "crashes"), range(args.cohorts))
    with ProcessPoolExecutor(args.processes) as pool:
        found = pd.DataFrame(pool.map(analyse, *zip(*runs, strict=True)))
    table = 100 * found.groupby(["design", "pattern"], sort=False).mean()
    print("All in percent:", table.round(1).to_string(), sep="\n")


if __name__ == "__main__":
    main()
