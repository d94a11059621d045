"""The paper's claims, each as a criterion on a run's tables.

`verdict` applies the paper's own standard: uncorrected Mann-Whitney tests, with a star at p < 0.1,
and point estimates. `stricter_verdict` asks for an interval over hosts or a corrected test.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

STAR, LEVEL = 0.1, 0.05
Tables = Mapping[str, pd.DataFrame]
Check = tuple[
    str, bool | None
]  # the evidence in words, and whether the claim holds; None if untested


class Claim(NamedTuple):
    source: str
    statement: str
    as_published: Check
    stricter: Check | None = None


def assess_claims(tables: Tables) -> pd.DataFrame:
    words = {True: "holds", False: "does not hold", None: "not tested"}
    stricter_words = words | {False: "not shown"}  # a wide interval is no proof of the opposite
    records = []
    for claims in (_forecast_claims, _exposure_claims, _stratum_claims, _prediction_claims):
        for source, statement, (ours, holds), stricter in claims(tables):
            further = (stricter[0], stricter_words[stricter[1]]) if stricter else (None, None)
            records.append((source, statement, ours, words[holds], *further))
    columns = ["source", "statement", "ours", "verdict", "stricter_test", "stricter_verdict"]
    return pd.DataFrame(records, columns=columns)


def _starred(tests: pd.DataFrame, below: float = STAR, column: str = "p_mannwhitney") -> list[int]:
    return list(tests["bin"][tests[column] < below])


def _bins(tables: Tables, n: int, stratum: str = "all", metric: str = "score") -> list[int]:
    tests = tables["exposure_tests"]
    return _starred(
        tests[
            (tests["exposure"] == n) & (tests["stratum"] == stratum) & (tests["metric"] == metric)
        ]
    )


def _listed(bins: list[int]) -> str:
    return ", ".join(map(str, bins)) or "none"


def _contrast(tables: Tables, finding: str, sign: int = 1) -> tuple[Check, Check]:
    """Whether a finding's estimate, and its whole interval, lie on the claimed side of zero."""
    rows = tables["findings"][tables["findings"]["finding"] == finding].dropna(subset="estimate")
    if rows.empty:
        return ("too few samples", None), ("too few samples", None)
    estimate, low, high = rows[["estimate", "low", "high"]].iloc[0]
    return (
        (f"difference in the score's rise: {estimate:.2f}", sign * estimate > 0),
        (
            f"difference {estimate:.2f}, interval {low:.2f} to {high:.2f}",
            min(sign * low, sign * high) > 0,
        ),
    )


def _no_rise(tests: pd.DataFrame) -> tuple[Check, Check]:
    raw, corrected = (
        len(_starred(tests, LEVEL, c)) for c in ("p_mannwhitney", "p_mannwhitney_holm")
    )
    tested = tests["p_mannwhitney"].count()
    return (f"{raw} of {tested} bins with p < 0.05", not raw), (
        f"{corrected} after correction",
        not corrected,
    )


def _forecast_claims(tables: Tables) -> Iterator[Claim]:
    by_age = tables["target_by_age"].query("variable == 'exposure' and level == 'unexposed host'")
    rho = by_age["age"].corr(by_age["mean"], method="spearman")
    yield Claim(
        "Supplementary Figure 2",
        "Diversity rises with age",
        (f"Spearman's ρ of the monthly means: {rho:.2f}", rho > 0.8),
    )
    p = tables["calibration"]["ks_p"].iloc[0]
    yield Claim(
        "Extended Data Figure 3",
        "One-step forecasts fit their distribution",
        (f"KS p = {p:.2g}", p >= LEVEL),
    )
    rms = tables["z_histograms"].query("scaled and gaps != 'one step'")["rms"]
    fit = (
        f"RMS of normal scores {rms.min():.2f} to {rms.max():.2f}",
        bool(rms.between(0.8, 1.2).all()),
    )
    yield Claim(
        "Supplementary Figure 4", "Scaled forecasts fit at all gaps (RMS within 20 % of 1)", fit
    )
    yield Claim(
        "Extended Data Figure 4",
        "Scores stay level for 12 months after a cut-off",
        *_no_rise(tables["horizon_check"]),
    )
    yield Claim(
        "Extended Data Figure 5",
        "Placebo cut-offs show no effect",
        *_no_rise(tables["placebo_check"]),
    )
    variants = tables["selection"]
    chosen = variants["variant"][variants["chosen"]].iloc[0]
    choice = (
        (f"chosen: {chosen}", chosen == "recurrent")
        if len(variants) == 4
        else ("needs the paper preset's four variants", None)
    )
    yield Claim("Methods", "The recurrent variant without signature validates best", choice)


def _exposure_claims(tables: Tables) -> Iterator[Claim]:
    second = _bins(tables, 2)
    p = (
        tables["exposure_effects"]
        .query("metric == 'score' and exposure == 2")["p_mixed_holm"]
        .max()
    )
    yield Claim(
        "Figure 4b",
        "Scores rise after the second course",
        (f"starred bins: {_listed(second)}", bool(second)),
        (f"mixed model, corrected p = {p:.2g}", p < LEVEL),
    )
    tests = tables["exposure_tests"].query(
        "metric == 'score' and exposure == 2 and stratum == 'all'"
    )
    corrected = _starred(tests, LEVEL, "p_mannwhitney_holm")
    yield Claim(
        "Figure 4b",
        "They stay raised for four months",
        (f"starred bins: {_listed(second)}", {0, 1, 2, 3} <= set(second)),
        (f"after correction: {_listed(corrected)}", {0, 1, 2, 3} <= set(corrected)),
    )
    yield Claim(
        "Figure 4b",
        "The second course disturbs more than the first",
        *_contrast(tables, "course 2 against course 1"),
    )
    yield Claim(
        "Figure 4b",
        "The second course disturbs more than the third",
        *_contrast(tables, "course 3 against course 2", -1),
    )
    counts = [
        [len(_bins(tables, n, metric=m)) for n in (1, 2, 3)]
        for m in ("score", "matched_difference")
    ]
    alike = all(first < second > third for first, second, third in counts)
    yield Claim(
        "Figure 4c",
        "Matched differences single out the second course too",
        (
            f"starred bins a course: scores {_listed(counts[0])}; differences {_listed(counts[1])}",
            alike,
        ),
    )
    before = tables["unmerged_bins"].query("bin < -1")
    yield Claim(
        "Supplementary Figure 6a",
        "Scores are stable before the first two courses",
        *_no_rise(before.query("exposure <= 2")),
    )
    third = _starred(before.query("exposure == 3"))
    yield Claim(
        "Supplementary Figure 6a",
        "Scores are raised two months before the third",
        (f"starred bins: {_listed(third)}", -2 in third),
    )
    hosts = tables["responder_tests"].query("exposure <= 2").dropna(subset="p_mannwhitney")
    earlier, others = (
        hosts[(hosts["characteristic"] == "score_before") == flag] for flag in (True, False)
    )
    differing = (others["p_mannwhitney"] < LEVEL).sum()
    yield Claim(
        "Extended Data Figure 8",
        "Responders' courses are like the others'",
        (
            f"{differing} of {len(others)} tests with p < 0.05",
            not differing if len(others) else None,
        ),
    )
    higher = (earlier["p_mannwhitney"] < LEVEL) & (
        earlier["median_others"] > earlier["median_responders"]
    )
    yield Claim(
        "Extended Data Figure 8",
        "Non-responders scored higher beforehand",
        (
            f"for {higher.sum()} of {len(higher)} courses; selecting on a ratio causes this too",
            bool(higher.all()) if len(higher) else None,
        ),
    )


def _stratum_claims(tables: Tables) -> Iterator[Claim]:
    def starred(n: int, name: str, first: str, second: str) -> tuple[str, list[int], list[int]]:
        one, other = _bins(tables, n, f"{name}: {first}"), _bins(tables, n, f"{name}: {second}")
        return f"starred bins, {first}: {_listed(one)}; {second}: {_listed(other)}", one, other

    text, brief, long = starred(2, "duration", "< 7", "≥ 7")
    yield Claim(
        "Figure 5b",
        "Long second courses leave a sustained anomaly",
        (text, len(long) > max(len(brief), 1)),
        _contrast(tables, "course 2, duration: ≥ 7 against < 7")[1],
    )
    text, _, long = starred(1, "duration", "< 7", "≥ 7")
    yield Claim("Figure 5a", "Long first courses do not", (text, len(long) <= 1))
    for n, panel, ordinal in ((1, "c", "First"), (2, "d", "Second")):
        yield Claim(
            f"Figure 5{panel}",
            f"{ordinal} courses disturb more in the second year",
            *_contrast(tables, f"course {n}, age: > 12 against ≤ 12"),
        )
    text, penicillin, other = starred(2, "drug", "Penicillin", "other")
    yield Claim(
        "Extended Data Figure 6",
        "Penicillin's effect is shorter than other drugs'",
        (text, max(penicillin, default=-1) < max(other, default=-1)),
        _contrast(tables, "course 2, drug: other against Penicillin")[1],
    )
    text, breast, formula = starred(1, "milk", "breast milk", "formula")
    yield Claim(
        "Extended Data Figure 7",
        "In the first year, only formula-fed infants respond",
        (text, bool(formula) and not breast),
        _contrast(tables, "course 1, milk: formula against breast milk")[1],
    )
    text, soon, late = starred(3, "interval", "≤ 4", "> 4")
    yield Claim(
        "Supplementary Figure 6b",
        "The rise before the third course follows a recent second one",
        (text, -2 in soon and -2 not in late),
    )


def _prediction_claims(tables: Tables) -> Iterator[Claim]:
    f1 = tables["metrics"].set_index("setup")["macro_f1"]
    by_score, others = f1[f1.index.str.startswith("S")], f1[~f1.index.str.startswith("S")]
    text = f"worst S {by_score.min():.3f}; best baseline or random {others.max():.3f}"
    yield Claim(
        "Table 1",
        "All score-based predictions beat all baselines",
        (text, by_score.min() > others.max()),
    )
    checks = tables["checks"].set_index("setup")
    s1 = checks.loc["S1"]
    stricter = (
        f"permutation p = {s1['p_permutation']:.2g}; AUC {s1['auc']:.2f}, "
        f"age alone {checks.loc['age', 'auc']:.2f}"
    )
    yield Claim(
        "Table 1",
        "Scores predict a first course",
        (f"S1 {f1['S1']:.3f}; random {f1['R_proportion']:.3f}", f1["S1"] > f1["R_proportion"]),
        (stricter, s1["p_permutation"] < LEVEL),
    )
