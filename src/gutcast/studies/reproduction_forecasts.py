"""The paper's claims about its forecasts of unexposed infants."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special  # scipy.stats would double this job's time

from gutcast.studies import reproduction_verdicts as verdicts
from gutcast.studies.reproduction_verdicts import LEVEL, UNTESTED, Claim, Finding, Tables, Verdict

FEWEST_AGES = 6  # with fewer, chance alone gives ρ > 0.8 in over 4 % of cohorts
COVERAGE_RANGE, RMS_RANGE = (0.85, 0.95), (0.8, 1.2)


def _rises_with_age(target_by_age: pd.DataFrame) -> Finding:
    means = target_by_age.query("variable == 'exposure' and level == 'unexposed host'")
    if means["mean"].nunique() < FEWEST_AGES:
        return UNTESTED
    rho = means.dropna(subset="mean")[["age", "mean"]].rank().corr().iloc[0, 1]
    evidence = f"Spearman's ρ of the monthly means: {rho:.2f}"
    return Finding(evidence, Verdict.HOLDS) if rho > 0.8 else verdicts.direction(evidence, rho)


def _one_step_fit(calibration: pd.DataFrame) -> tuple[Finding, Finding]:
    p, n, coverage = verdicts.first_row(calibration, "ks_p", "n", "coverage_90")
    if np.isnan(p + n + coverage) or "too few to tell" in list(calibration.get("verdict", [])):
        return UNTESTED, UNTESTED
    inside, outside = round(coverage * n), n - round(coverage * n)
    low = special.betaincinv(inside, outside + 1, LEVEL / 2) if inside else 0  # Clopper-Pearson
    high = special.betaincinv(inside + 1, outside, 1 - LEVEL / 2) if outside else 1
    evidence = "90 % bands cover {:.1%} to {:.1%}; {:.0%} to {:.0%} would fit"
    return (
        verdicts.no_rejection(pd.Series([p]), "tests")._replace(evidence=f"KS p = {p:.2g}"),
        verdicts.within(
            evidence.format(low, high, *COVERAGE_RANGE), [low], [high], *COVERAGE_RANGE
        ),
    )


def _fit_at_all_gaps(tables: Tables) -> tuple[Finding, Finding]:
    gaps = tables["z_histograms"].query("scaled == True and gaps != 'one step'")
    rms = gaps["rms"]
    # A sample is forecast from many cut-offs, but is one piece of evidence.
    n = np.minimum(gaps["n"].astype(float), verdicts.first_row(tables["calibration"], "n")[0])
    low, high = (rms * np.sqrt(n / special.chdtri(n, q)) for q in (LEVEL / 2, 1 - LEVEL / 2))
    plain = verdicts.within(
        f"RMS of normal scores {rms.min():.2f} to {rms.max():.2f}", rms, rms, *RMS_RANGE
    )
    if plain.verdict == Verdict.HOLDS:
        plain = plain._replace(verdict=Verdict.NO_DIFFERENCE_FOUND)
    return plain, verdicts.within(
        f"intervals span {low.min():.2f} to {high.max():.2f}", low, high, *RMS_RANGE
    )


def _best_variant(variants: pd.DataFrame) -> Finding:
    chosen = list(variants.query("chosen == True")["variant"])
    if len(variants) != 4 or not chosen:
        return Finding("needs the paper preset's four variants", Verdict.NOT_TESTED)
    return verdicts.direction(f"chosen: {chosen[0]}", 1 if chosen[0] == "recurrent" else -1)


def forecast_claims(tables: Tables) -> Iterator[Claim]:
    yield Claim(
        "Supplementary Figure 2",
        "Diversity rises with age",
        _rises_with_age(tables["target_by_age"]),
    )
    yield Claim(
        "Extended Data Figure 3",
        "One-step forecasts fit their distribution",
        *_one_step_fit(tables["calibration"]),
    )
    yield Claim(
        "Supplementary Figure 4",
        "Scaled forecasts fit at all gaps (RMS within 20 % of 1)",
        *_fit_at_all_gaps(tables),
    )
    year = tables["horizon_check"].set_index("bin").reindex(range(12)).reset_index()
    yield Claim(
        "Extended Data Figure 4",
        "Scores stay level for 12 months after a cut-off",
        *verdicts.no_rise(year),
    )
    yield Claim(
        "Extended Data Figure 5",
        "Placebo cut-offs show no effect",
        *verdicts.no_rise(tables["placebo_check"]),
    )
    yield Claim(
        "Methods",
        "The recurrent variant without signature validates best",
        _best_variant(tables["selection"]),
    )
