"""Verdicts on constructed tables, in which every claim is plainly true until a test changes one."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gutcast.studies.reproduction import verdict_on
from gutcast.studies.reproduction_claims import assess_claims
from gutcast.studies.reproduction_verdicts import Finding, Verdict, reconciled

LEVEL = "Scores stay level for 12 months after a cut-off"
PLACEBO = "Placebo cut-offs show no effect"
STABLE = "Scores are stable before the first two courses"
FIT = "One-step forecasts fit their distribution"
GAPS = "Scaled forecasts fit at all gaps (RMS within 20 % of 1)"
SECOND = "Scores rise after the second course"
FORMULA = "In the first year, only formula-fed infants respond"
PENICILLIN = "Penicillin's effect is shorter than other drugs'"
BASELINES = "All score-based predictions beat all baselines"
STARS = {
    (1, "all"): [],
    (2, "all"): [0, 1, 2, 3],
    (3, "all"): [],
    (1, "duration: ≥ 7"): [],
    (2, "duration: < 7"): [],
    (2, "duration: ≥ 7"): [0, 1, 2],
    (2, "drug: Penicillin"): [0],
    (2, "drug: other"): [0, 1, 2],
    (1, "milk: breast milk"): [],
    (1, "milk: formula"): [0],
    (3, "interval: ≤ 4"): [-2],
    (3, "interval: > 4"): [],
}
CONTRASTS = {
    "course 2 against course 1": 1,
    "course 3 against course 2": -1,
    "course 2, duration: ≥ 7 against < 7": 1,
    "course 1, age: > 12 against ≤ 12": 1,
    "course 2, age: > 12 against ≤ 12": 1,
    "course 1, milk: formula against breast milk": 1,
}


def bins(numbers, raised=(), **keys):
    table = pd.DataFrame({"bin": numbers, **keys})
    effect = table["bin"].isin(raised).astype(float)
    p = np.where(effect, 1e-4, 0.5)
    table = table.assign(p_mannwhitney=p, p_mannwhitney_holm=p)
    return table.assign(effect_low=effect - 0.1, effect_high=effect + 0.1)


@pytest.fixture
def tables():
    ages, signs = np.arange(24.0), np.array(list(CONTRASTS.values()), float)
    setups = ["S1", "S2", "S3", "B1", "B2", "B3", "R_proportion", "R_uniform", "R_negative"]
    made = {
        "target_by_age": {
            "variable": "exposure",
            "level": "unexposed host",
            "age": ages,
            "mean": ages,
        },
        "calibration": {"n": [2000], "ks_p": 0.5, "coverage_90": 0.9},
        "z_histograms": {"gaps": ["short", "long"], "scaled": True, "n": 5000, "rms": 1.0},
        "horizon_check": bins(range(-1, 12)),
        "placebo_check": bins(range(-1, 6)),
        "selection": {"variant": ["recurrent", *"abc"], "chosen": [True, False, False, False]},
        "exposure_tests": pd.concat(
            bins(
                range(-2 if "interval" in stratum else 0, 6),
                raised,
                exposure=n,
                stratum=stratum,
                metric=metric,
            )
            for ((n, stratum), raised), metric in product(
                STARS.items(), ["score", "matched_difference"]
            )
        ),
        "exposure_effects": {
            "metric": ["score"],
            "exposure": 2,
            "effect": 1.0,
            "p_mixed_holm": 0.001,
        },
        "findings": {
            "finding": list(CONTRASTS),
            "estimate": signs,
            "low": signs - 0.1,
            "high": signs + 0.1,
        },
        "unmerged_bins": pd.concat(bins([-3, -2], [-2] * (n == 3), exposure=n) for n in (1, 2, 3)),
        "responder_tests": {
            "exposure": [1, 2, 1, 2],
            "characteristic": ["score_before"] * 2 + ["start_age"] * 2,
            "p_mannwhitney": [0.001, 0.001, 0.5, 0.5],
            "median_others": 2.0,
            "median_responders": 1.0,
        },
        "metrics": {"setup": setups, "macro_f1": [0.8] * 3 + [0.5] * 6},
        "checks": {"setup": ["S1", "age"], "auc": [0.9, 0.5], "p_permutation": [0.001, 0.5]},
    }
    return {name: pd.DataFrame(table).reset_index(drop=True) for name, table in made.items()}


def verdicts(tables, statement=None):
    claims = assess_claims(tables).set_index("statement")[["verdict", "stricter_verdict"]]
    return tuple(claims.loc[statement].dropna()) if statement else claims


def test_only_claims_with_positive_evidence_hold(tables):
    claims = verdicts(tables)
    assert set(claims["stricter_verdict"].dropna()) == {"holds"}
    assert set(claims.dropna()["verdict"]) == {"holds"}
    assert claims["verdict"][claims["stricter_verdict"].isna()].value_counts().to_dict() == {
        "same direction": 6,
        "no difference found": 1,
        "holds": 1,
    }


@pytest.mark.parametrize("lacking", ["rows", "rows and types", "numbers"])
def test_without_evidence_nothing_is_tested(tables, lacking):
    for name, table in tables.items():
        tables[name] = {
            "rows": table[:0],
            "rows and types": table[:0].astype(object),
            "numbers": table.assign(**dict.fromkeys(table.select_dtypes([float, bool]), np.nan)),
        }[lacking]
    assert set(verdicts(tables).stack().dropna()) == {"not tested"}
    assert not assess_claims(tables)["ours"].str.contains("nan").any()


@pytest.mark.parametrize(
    ("name", "claim"),
    [("horizon_check", LEVEL), ("placebo_check", PLACEBO), ("unmerged_bins", STABLE)],
)
@pytest.mark.parametrize(
    ("p", "low", "high", "expected"),
    [
        (0.5, -0.2, 0.2, ("holds", "holds")),
        (0.5, -0.2, 0.3, ("no difference found", "not shown")),
        (0.5, -2.0, 0.2, ("no difference found", "not shown")),
        (np.nan, np.nan, np.nan, ("no difference found", "not shown")),
        (0.01, 0.05, 0.2, ("does not hold", "not shown")),
        (0.01, 0.5, 0.9, ("does not hold", "does not hold")),
        (0.99, -0.9, -0.5, ("does not hold", "does not hold")),  # one-sided tests miss a fall
    ],
)
def test_no_effect_needs_every_interval_inside_the_margin(
    tables, name, claim, p, low, high, expected
):
    tables[name].loc[1, ["p_mannwhitney", "effect_low", "effect_high"]] = p, low, high
    assert verdicts(tables, claim) == expected


def test_six_level_months_are_not_twelve(tables):
    tables["horizon_check"] = bins(range(6))
    assert verdicts(tables, LEVEL) == ("no difference found", "not shown")


@pytest.mark.parametrize(("row", "ordinal", "sign"), [(0, "first", 1), (1, "third", -1)])
@pytest.mark.parametrize(
    ("estimate", "width", "expected"),
    [
        (0.5, 0.1, ("holds", "holds")),
        (0.5, 1, ("same direction", "not shown")),
        (0.5, np.nan, ("same direction", "not tested")),
        (0, 1, ("not shown", "not shown")),
        (-0.5, 1, ("opposite direction", "not shown")),
        (-0.5, 0.1, ("opposite direction", "does not hold")),
    ],
)
def test_a_sign_is_only_a_direction(tables, row, ordinal, sign, estimate, width, expected):
    interval = sign * estimate + np.array([0, -width, width])
    tables["findings"].loc[row, ["estimate", "low", "high"]] = interval
    assert verdicts(tables, f"The second course disturbs more than the {ordinal}") == expected


@pytest.mark.parametrize(
    ("name", "change", "claim", "expected"),
    [
        ("calibration", {"n": 8}, FIT, ("no difference found", "not shown")),
        ("calibration", {"n": 8}, GAPS, ("no difference found", "not shown")),
        ("calibration", {"verdict": "too few to tell"}, FIT, ("not tested", "not tested")),
        ("calibration", {"ks_p": 0.001}, FIT, ("does not hold", "not shown")),
        ("calibration", {"coverage_90": 0.7}, FIT, ("does not hold", "does not hold")),
        ("z_histograms", {"rms": 1.5}, GAPS, ("does not hold", "does not hold")),
        ("exposure_effects", {"effect": -1.0}, SECOND, ("holds", "not shown")),
        ("exposure_tests", {"p_mannwhitney": 0.5}, SECOND, ("not shown", "not shown")),
        ("exposure_tests", {"effect_high": 2.0}, FORMULA, ("same direction", "not shown")),
        (
            "checks",
            {"p_permutation": 0.2},
            "Scores predict a first course",
            ("same direction", "not shown"),
        ),
        ("metrics", {"macro_f1": [0.8, np.nan, 0.8] + [0.5] * 6}, BASELINES, ("not tested",)),
    ],
)
def test_weak_or_contrary_evidence(tables, name, change, claim, expected):
    tables[name] = tables[name].assign(**change)
    assert verdicts(tables, claim) == expected


@pytest.mark.parametrize(("after_bin", "expected"), [(-1, "not tested"), (0, "not shown")])
def test_an_untested_bin_is_not_a_bin_without_a_star(tables, after_bin, expected):
    tests = tables["exposure_tests"]
    untested = (tests["stratum"] == "drug: Penicillin") & (tests["bin"] > after_bin)
    tests.loc[untested, "p_mannwhitney"] = np.nan
    assert verdicts(tables, PENICILLIN) == (expected,)


@pytest.mark.parametrize("inside", [0, 41, 50])
def test_the_intervals_of_fit_are_scipys(tables, inside):
    tables["calibration"] = tables["calibration"].assign(n=50, coverage_90=inside / 50)
    evidence = assess_claims(tables).set_index("statement")["stricter_test"]
    assert "{:.1%} to {:.1%}".format(*stats.binomtest(inside, 50).proportion_ci()) in evidence[FIT]
    high, low = np.sqrt(50 / np.array(stats.chi2.interval(0.95, 50)))
    assert f"{low:.2f} to {high:.2f}" in evidence[GAPS]


def test_the_stricter_verdict_never_holds_alone():
    for pair in product(Verdict, repeat=2):
        plain, stricter = reconciled(*(Finding("", verdict) for verdict in pair))
        assert stricter.verdict != "holds" or plain.verdict == "holds"


@pytest.mark.parametrize(
    ("ours", "expected"), [(0.5421, "matches"), (0.53, "close"), (0.5, "differs")]
)
def test_numbers_match_to_the_published_digits(ours, expected):
    assert verdict_on("0.542", ours, 0.02)[1] == expected
