import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as truths

import cohorts
from gutcast.prediction.benchmark import PAPER_SETUPS, benchmark
from gutcast.prediction.metrics import auc, macro_f1, mcc
from gutcast.prediction.rules import Rule, held_out_predictions, permutation_p


@pytest.mark.parametrize("seed", range(4))
def test_metrics_agree_with_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth, predicted = rng.random(60) < 0.3, rng.random(60) < seed / 4
    values, weights = rng.integers(8, size=60) + truth * 1.0, rng.integers(3, size=(60, 1))
    assert macro_f1(truth, predicted) == pytest.approx(
        truths.f1_score(truth, predicted, average="macro")
    )
    assert mcc(truth, predicted) == pytest.approx(truths.matthews_corrcoef(truth, predicted))
    assert auc(truth, values, weights)[0] == pytest.approx(
        truths.roc_auc_score(truth, values, sample_weight=weights[:, 0])
    )


def noise_rule(rng):
    return Rule(rng.exponential(size=150), np.linspace(0.5, 3, 9), list("abcdefghi"))


def test_noise_beats_chance_only_while_the_threshold_sees_its_labels():
    rng = np.random.default_rng(0)
    hosts, truth = pd.Series(np.repeat(np.arange(30), 5)), np.tile([False] * 4 + [True], 30)
    rules = [noise_rule(rng) for _ in range(200)]
    best = np.mean([macro_f1(truth, rule.predict(rule.values)).max() for rule in rules])
    held_out = np.mean(
        [macro_f1(truth, held_out_predictions(rule, truth, hosts, 0)) for rule in rules]
    )
    assert held_out < 0.51 < best
    p = np.array([permutation_p(rule, truth, hosts, 99, seed) for seed, rule in enumerate(rules)])
    assert 0.01 <= (p <= 0.05).mean() <= 0.09


def test_a_planted_effect_is_predicted():
    metrics, checks = benchmark(
        cohorts.analyse(*cohorts.tables(200, effect=0.4), cohorts.config())[1]
    )
    assert list(metrics["setup"]) == PAPER_SETUPS
    s1 = checks.set_index("setup").loc["S1"]
    assert s1["auc_low"] > 0.75
    assert s1["p_permutation"] < 0.01


def test_without_courses_every_setup_says_why_it_is_missing():
    metrics, _ = benchmark(cohorts.analyse(cohorts.tables()[0], None, cohorts.config())[1])
    assert metrics["macro_f1"].isna().all()
    assert metrics["note"].str.contains("needs 5 samples").all()
