"""The paper's table of predictions, and beside it the checks that say how much of it is chance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gutcast.prediction.labels import label_samples
from gutcast.prediction.metrics import auc, macro_f1, mcc
from gutcast.prediction.rules import held_out_predictions, permutation_p, threshold_rules
from gutcast.stats.effects import FINDING_COLUMNS
from gutcast.stats.inference import interval
from gutcast.stats.scored_cohort import ScoredCohort

PAPER_SETUPS = ["S1", "S2", "S3", "B1", "B2", "B3", "R_uniform", "R_proportion", "R_negative"]
BASELINES = ["age", "gap"]
METRIC_COLUMNS = [
    "setup",
    "macro_f1",
    "mcc",
    "hyperparameter",
    "target",
    "n_positive",
    "n_negative",
    "note",
]
CHECK_COLUMNS = [
    "setup",
    "target",
    "auc",
    "auc_low",
    "auc_high",
    "macro_f1",
    "macro_f1_held_out",
    "p_permutation",
    "note",
]
MIN_PER_CLASS = 5
RANDOM_DRAWS = 10_000

Record = dict[str, Any]


def benchmark(scored: ScoredCohort) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the metrics as the paper computes them, and the checks."""
    labelled = label_samples(scored)
    truth = labelled["positive"].to_numpy(dtype=bool)
    records: list[Record] = []
    for target in scored.config.targets:
        if min(truth.sum(), (~truth).sum()) < MIN_PER_CLASS:
            note = f"needs {MIN_PER_CLASS} samples both before and soon after a first course"
            found = [{"setup": s, "note": note, **_sizes(truth)} for s in PAPER_SETUPS + BASELINES]
        else:
            found = [
                *_threshold_setups(scored, labelled, target),
                *_forest_setups(scored, labelled, target),
                *_random_setups(truth, scored.config.seed),
            ]
        found.sort(key=lambda record: (PAPER_SETUPS + BASELINES).index(record["setup"]))
        records += [record | {"target": target} for record in found]
    table = pd.DataFrame(records)
    metrics = table[table["setup"].isin(PAPER_SETUPS)].reindex(columns=METRIC_COLUMNS)
    return metrics, table[~table["setup"].str.startswith("R_")].reindex(columns=CHECK_COLUMNS)


def prediction_findings(checks: pd.DataFrame) -> pd.DataFrame:
    rows = checks[checks["setup"] == "S1"]
    found = {"estimate": rows["auc"], "low": rows["auc_low"], "high": rows["auc_high"]}
    return rows.assign(finding="scores detect a first course (AUC)", null=0.5, **found)[
        FINDING_COLUMNS
    ]


def _sizes(truth: np.ndarray) -> Record:
    return {"n_positive": truth.sum(), "n_negative": (~truth).sum()}


def _quality(truth: np.ndarray, predicted: np.ndarray) -> Record:
    f1, correlation = macro_f1(truth, predicted).mean(), mcc(truth, predicted).mean()
    return {"macro_f1": f1, "mcc": correlation, **_sizes(truth)}


def _ranking(scored: ScoredCohort, labelled: pd.DataFrame, values: np.ndarray) -> Record:
    truth = labelled["positive"].to_numpy()
    low, high = interval(auc(truth, values, scored.weights.loc[labelled["host_id"]].to_numpy()))
    return {
        "auc": auc(truth, values, np.ones((len(truth), 1)))[0],
        "auc_low": low,
        "auc_high": high,
    }


def _threshold_setups(
    scored: ScoredCohort, labelled: pd.DataFrame, target: str
) -> Iterator[Record]:
    config, truth, hosts = scored.config, labelled["positive"].to_numpy(), labelled["host_id"]
    for setup, rule in threshold_rules(scored, labelled, target).items():
        candidates = rule.predict(rule.values)
        best = int(macro_f1(truth, candidates).argmax())
        held_out = held_out_predictions(rule, truth, hosts, config.seed)
        yield {
            "setup": setup,
            "hyperparameter": rule.names[best],
            **_quality(truth, candidates[best]),
            **_ranking(scored, labelled, rule.feature(rule.values)),
            "macro_f1_held_out": float(macro_f1(truth, held_out)),
            "p_permutation": permutation_p(
                rule, truth, hosts, config.prediction.permutations, config.seed
            ),
        }


def _forest_setups(scored: ScoredCohort, labelled: pd.DataFrame, target: str) -> Iterator[Record]:
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.model_selection import GroupShuffleSplit

    config, truth = scored.config, labelled["positive"].to_numpy()
    splitter = GroupShuffleSplit(
        1, train_size=0.7, random_state=config.prediction.forest_split_seed
    )
    trained, tested = next(splitter.split(labelled, groups=labelled["host_id"]))
    age = (labelled["age_days"] / config.statistics.unit_days).round()
    static = pd.get_dummies(labelled[[*config.covariates, target]], dummy_na=True)
    features = {
        "S3": labelled["sample_id"].map(scored.values(target, "score", 0)).to_numpy(float)[:, None],
        "B3": np.column_stack([age, static.to_numpy(dtype=float)]),
    }
    for setup, values in features.items():
        values = values.clip(-1e30, 1e30)  # forests compute in single precision
        forest = RandomForestClassifier(random_state=config.seed).fit(
            values[trained], truth[trained]
        )
        probability = forest.predict_proba(values[tested]) @ forest.classes_
        quality = _quality(truth[tested], probability >= 0.5)
        ranking = _ranking(scored, labelled.iloc[tested], probability)
        yield {"setup": setup, **quality, **ranking, "macro_f1_held_out": quality["macro_f1"]}


def _random_setups(truth: np.ndarray, seed: int) -> Iterator[Record]:
    rng = np.random.default_rng(seed)
    for setup, chance in (("R_uniform", 0.5), ("R_proportion", truth.mean()), ("R_negative", 0.0)):
        guesses = np.stack([rng.random(len(truth)) < chance for _ in range(RANDOM_DRAWS)])
        yield {"setup": setup, **_quality(truth, guesses)}
