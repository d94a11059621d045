"""Hosts whose score rises after a course, against those whose score does not.

Low scores double more easily than high ones, so the two groups differ in their score before the
course even where it has no effect.
"""

import numpy as np
import pandas as pd
from scipy import stats

from gutcast.stats.alignment import REFERENCE_BIN, last_in_each_bin
from gutcast.stats.bins import BOX_COLUMNS, box_of, with_holm
from gutcast.stats.scored_cohort import ScoredCohort

CHARACTERISTICS = ["score_before", "start_age", "duration_days", "since_previous"]
HOST_COLUMNS = ["target", "exposure", "host_id", "responder", "score_after", *CHARACTERISTICS]
TEST_COLUMNS = [
    *("target", "exposure", "characteristic", "n_responders", "n_others"),
    *("median_responders", "median_others", "p_mannwhitney"),
]


def responders(scored: ScoredCohort) -> pd.DataFrame:
    """One row a host with a score both before and soon after its n-th course."""
    settings, tables = scored.config.statistics, [pd.DataFrame()]
    for target in scored.config.targets:
        for n in scored.exposures:
            rows = last_in_each_bin(scored.around(target, "score", n))
            soon = rows[rows["bin"].between(0, settings.effect_bins - 1)]
            hosts = rows[(rows["bin"] == REFERENCE_BIN) & rows["host_id"].isin(soon["host_id"])]
            peak = hosts["host_id"].map(soon.groupby("host_id")["value"].max())
            table = hosts[["host_id"]].assign(
                target=target,
                exposure=n,
                responder=peak >= settings.responder_ratio * hosts["value"],
                score_after=peak,
                score_before=hosts["value"],
                **{name: hosts[f"course.{name}"] for name in CHARACTERISTICS[1:]},
            )
            tables.append(table)
    return pd.concat(tables, ignore_index=True).reindex(columns=HOST_COLUMNS)


def responder_tests(hosts: pd.DataFrame, min_samples: int) -> pd.DataFrame:
    records = []
    for (target, n), own in hosts.groupby(["target", "exposure"]):
        for name in CHARACTERISTICS[: 3 if n == 1 else None]:
            yes, no = (own[name][own["responder"] == flag].dropna() for flag in (True, False))
            enough = min(len(yes), len(no)) >= min_samples
            # Durations and ages are often tied, which an exact p-value would ignore.
            p = stats.mannwhitneyu(yes, no).pvalue if enough else np.nan
            records.append((target, n, name, len(yes), len(no), yes.median(), no.median(), p))
    return with_holm(pd.DataFrame(records, columns=TEST_COLUMNS), ["target"])


def responder_bins(scored: ScoredCohort, hosts: pd.DataFrame) -> pd.DataFrame:
    """Both groups' scores by bin. They are selected on those scores, so no test applies."""
    tables = [pd.DataFrame()]
    for (target, n, responder), own in hosts.groupby(["target", "exposure", "responder"]):
        rows = last_in_each_bin(scored.around(target, "score", n))
        by_bin = rows[rows["host_id"].isin(own["host_id"])].groupby("bin")["value"]
        boxes = pd.DataFrame({"bin": b, "n": len(values), **box_of(values)} for b, values in by_bin)
        group = "responders" if responder else "others"
        tables.append(boxes.assign(target=target, exposure=n, group=group))
    return pd.concat(tables).reindex(
        columns=["target", "exposure", "group", "bin", "n", *BOX_COLUMNS]
    )
