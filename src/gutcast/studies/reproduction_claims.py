"""The paper's claims, each as a criterion on a run's tables.

`verdict` starts from the paper's own standard: uncorrected Mann-Whitney tests, with a star at
p < 0.1, and point estimates. `stricter_verdict` asks for an interval or a corrected test.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from gutcast.studies.reproduction_forecasts import forecast_claims
from gutcast.studies.reproduction_verdicts import (
    LEVEL,
    STAR,
    UNTESTED,
    Claim,
    Finding,
    Tables,
    Verdict,
    direction,
    first_row,
    no_change,
    no_rejection,
    no_rise,
    reconciled,
    shown,
    within,
)

StarPattern = Callable[[list[int], list[int]], bool]


def assess_claims(tables: Tables) -> pd.DataFrame:
    records = []
    for claims in (
        forecast_claims,
        _exposure_claims,
        _responder_claims,
        _stratum_claims,
        _prediction_claims,
    ):
        for source, statement, plain, stricter in claims(tables):
            if stricter:
                plain, stricter = reconciled(plain, stricter)
            further = map(str, stricter) if stricter else (None, None)
            records.append((source, statement, *map(str, plain), *further))
    columns = ["source", "statement", "ours", "verdict", "stricter_test", "stricter_verdict"]
    return pd.DataFrame(records, columns=columns)


def _tests(tables: Tables, n: int, stratum: str = "all", metric: str = "score") -> pd.DataFrame:
    tests = tables["exposure_tests"]
    own = (tests["exposure"] == n) & (tests["stratum"] == stratum) & (tests["metric"] == metric)
    return tests[own].set_index("bin")


def _starred(p: pd.Series, below: float = STAR) -> list[int]:
    return list(p.index[p < below])


def _listed(bins: list[int]) -> str:
    return ", ".join(map(str, bins)) or "none"


def _raised_in(p: pd.Series, bins: list[int], below: float = STAR) -> Finding:
    if p.reindex(bins).isna().any():
        return UNTESTED
    passed = _starred(p, below)
    label = "starred bins" if below == STAR else "after correction"
    return shown(f"{label}: {_listed(passed)}", set(bins) <= set(passed))


def _contrast(tables: Tables, finding: str, sign: int = 1) -> tuple[Finding, Finding]:
    """Whether a finding's estimate, and its whole interval, lie on the claimed side of zero."""
    rows = tables["findings"][tables["findings"]["finding"] == finding]
    estimate, *ends = (sign * value for value in first_row(rows, "estimate", "low", "high"))
    low, high = ends[::sign]
    interval = f"difference {estimate:.2f}, interval {low:.2f} to {high:.2f}"
    return (
        direction(f"difference in the score's rise: {estimate:.2f}", estimate),
        within(interval, [low], [high], 0, np.inf),
    )


def _rise_after_second(tables: Tables) -> tuple[Finding, Finding]:
    second = _tests(tables, 2)["p_mannwhitney"]
    stars = shown(f"starred bins: {_listed(_starred(second))}", bool(_starred(second)))
    pooled = tables["exposure_effects"].query("metric == 'score' and exposure == 2")
    effect, p = first_row(pooled, "effect", "p_mixed_holm")
    test = shown(f"rise {effect:.2f}; mixed model, corrected p = {p:.2g}", effect > 0 and p < LEVEL)
    return stars if second.count() else UNTESTED, UNTESTED if np.isnan(effect + p) else test


def _second_singled_out(tables: Tables) -> Finding:
    counts = []
    for metric in ("score", "matched_difference"):
        courses = [_tests(tables, n, metric=metric)["p_mannwhitney"] for n in (1, 2, 3)]
        if not all(p.count() for p in courses):
            return UNTESTED
        counts.append([len(_starred(p)) for p in courses])
    return shown(
        f"starred bins a course: scores {_listed(counts[0])}; differences {_listed(counts[1])}",
        all(first < second > third for first, second, third in counts),
        Verdict.SAME_DIRECTION,
    )


def _exposure_claims(tables: Tables) -> Iterator[Claim]:
    yield Claim("Figure 4b", "Scores rise after the second course", *_rise_after_second(tables))
    second = _tests(tables, 2)
    yield Claim(
        "Figure 4b",
        "They stay raised for four months",
        _raised_in(second["p_mannwhitney"], [0, 1, 2, 3]),
        _raised_in(second["p_mannwhitney_holm"], [0, 1, 2, 3], LEVEL),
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
    yield Claim(
        "Figure 4c",
        "Matched differences single out the second course too",
        _second_singled_out(tables),
    )
    before = tables["unmerged_bins"].query("bin < -1")
    yield Claim(
        "Supplementary Figure 6a",
        "Scores are stable before the first two courses",
        *no_rise(before.query("exposure <= 2")),
    )
    third = before.query("exposure == 3").set_index("bin")
    yield Claim(
        "Supplementary Figure 6a",
        "Scores are raised two months before the third",
        _raised_in(third["p_mannwhitney"], [-2]),
        _raised_in(third["p_mannwhitney_holm"], [-2], LEVEL),
    )


def _responder_claims(tables: Tables) -> Iterator[Claim]:
    tests = tables["responder_tests"].query("exposure <= 2").dropna(subset="p_mannwhitney")
    courses = tests.query("characteristic != 'score_before'")
    yield Claim(
        "Extended Data Figure 8",
        "Responders' courses are like the others'",
        no_rejection(courses["p_mannwhitney"], "tests"),
    )
    earlier = tests.query("characteristic == 'score_before'")
    higher = (
        (earlier["p_mannwhitney"] < LEVEL)
        & (earlier["median_others"] > earlier["median_responders"])
    ).sum()
    # Responders are those whose score doubled, so this arises without any effect, too.
    evidence = f"for {higher} of {len(earlier)} courses; selecting on a ratio causes this too"
    yield Claim(
        "Extended Data Figure 8",
        "Non-responders scored higher beforehand",
        shown(evidence, higher == 2, Verdict.SAME_DIRECTION) if len(earlier) == 2 else UNTESTED,
    )


def _star_pattern(
    tables: Tables, n: int, name: str, labels: tuple[str, str], as_claimed: StarPattern
) -> Finding:
    """Two strata's stars, in the bins tested in both. A star in only one is no difference yet."""
    p = {label: _tests(tables, n, f"{name}: {label}")["p_mannwhitney"] for label in labels}
    both = pd.DataFrame(p).dropna()
    if both.empty:
        return UNTESTED
    stars = {label: _starred(both[label]) for label in labels}
    listed = "; ".join(f"{label}: {_listed(bins)}" for label, bins in stars.items())
    return shown(f"starred bins, {listed}", as_claimed(*stars.values()), Verdict.SAME_DIRECTION)


def _no_sustained_anomaly(bins: pd.DataFrame) -> tuple[Finding, Finding]:
    stars = _starred(bins["p_mannwhitney"])
    verdict = Verdict.DOES_NOT_HOLD if len(stars) > 1 else Verdict.NO_DIFFERENCE_FOUND
    plain = Finding(f"starred bins, ≥ 7: {_listed(stars)}", verdict)
    # A change in the first month alone would not be sustained.
    return plain if bins["p_mannwhitney"].count() > 1 else UNTESTED, no_change(bins[bins.index > 0])


def _only_formula(tables: Tables) -> Finding:
    """The claim needs both a difference, and no change in the breast-fed."""
    difference = _contrast(tables, "course 1, milk: formula against breast milk")[1]
    if difference.verdict != Verdict.HOLDS:
        return difference
    breast_fed = no_change(_tests(tables, 1, "milk: breast milk"))
    return breast_fed._replace(
        evidence=f"{difference.evidence}; breast milk: {breast_fed.evidence}"
    )


def _stratum_claims(tables: Tables) -> Iterator[Claim]:
    yield Claim(
        "Figure 5b",
        "Long second courses leave a sustained anomaly",
        _star_pattern(
            tables,
            2,
            "duration",
            ("< 7", "≥ 7"),
            lambda brief, long: len(long) > max(len(brief), 1),
        ),
        _contrast(tables, "course 2, duration: ≥ 7 against < 7")[1],
    )
    yield Claim(
        "Figure 5a",
        "Long first courses do not",
        *_no_sustained_anomaly(_tests(tables, 1, "duration: ≥ 7")),
    )
    for n, panel, ordinal in ((1, "c", "First"), (2, "d", "Second")):
        yield Claim(
            f"Figure 5{panel}",
            f"{ordinal} courses disturb more in the second year",
            *_contrast(tables, f"course {n}, age: > 12 against ≤ 12"),
        )
    # The findings compare how large two drugs' effects are, which says nothing of how long.
    yield Claim(
        "Extended Data Figure 6",
        "Penicillin's effect is shorter than other drugs'",
        _star_pattern(
            tables,
            2,
            "drug",
            ("Penicillin", "other"),
            lambda own, other: max(own, default=-1) < max(other, default=-1),
        ),
    )
    yield Claim(
        "Extended Data Figure 7",
        "In the first year, only formula-fed infants respond",
        _star_pattern(
            tables,
            1,
            "milk",
            ("breast milk", "formula"),
            lambda breast, formula: bool(formula) and not breast,
        ),
        _only_formula(tables),
    )
    yield Claim(
        "Supplementary Figure 6b",
        "The rise before the third course follows a recent second one",
        _star_pattern(
            tables, 3, "interval", ("≤ 4", "> 4"), lambda soon, late: -2 in soon and -2 not in late
        ),
    )


def _prediction_claims(tables: Tables) -> Iterator[Claim]:
    f1 = tables["metrics"].set_index("setup")["macro_f1"].astype(float)
    worst = f1.reindex(["S1", "S2", "S3"]).min(skipna=False)
    best = f1.reindex(["B1", "B2", "B3", "R_proportion", "R_uniform", "R_negative"]).max(
        skipna=False
    )
    yield Claim(
        "Table 1",
        "All score-based predictions beat all baselines",
        direction(f"worst S {worst:.3f}; best baseline or random {best:.3f}", worst - best),
    )
    s1, random = f1.reindex(["S1", "R_proportion"])
    checks = tables["checks"].set_index("setup").reindex(["S1", "age"])
    p, (auc, by_age) = checks.loc["S1", "p_permutation"], checks["auc"]
    evidence = f"permutation p = {p:.2g}; AUC {auc:.2f}, age alone {by_age:.2f}"
    yield Claim(
        "Table 1",
        "Scores predict a first course",
        direction(f"S1 {s1:.3f}; random {random:.3f}", s1 - random),
        UNTESTED if pd.isna(p) else shown(evidence, p < LEVEL),
    )
