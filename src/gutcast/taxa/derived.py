"""Microbiota age as a variable of the cohort, so that it can be a target like any other."""

import pandas as pd

from gutcast.cohort.build import Cohort
from gutcast.config.taxa import Taxa
from gutcast.taxa.forecaster import folds_of
from gutcast.taxa.maturity import fit_maturity
from gutcast.taxa.model import TaxaNames


def fill_maturity(cohort: Cohort, min_prevalence: float, seed: int) -> None:
    """Fill in the cohort's `unfilled` variables, with the values that `taxa/scores.tsv` has."""
    if cohort.unfilled and cohort.taxa:
        names = TaxaNames.choose(cohort.samples, cohort.taxa, Taxa(min_prevalence=min_prevalence))
        profiles = names.profiles(cohort.samples, cohort.taxa)
        _, _, ages = fit_maturity(profiles, folds_of(profiles, seed), seed)
        fill_from(cohort, ages.assign(sample_id=profiles.samples["sample_id"]))


def fill_from(cohort: Cohort, values: pd.DataFrame) -> None:
    for name in cohort.unfilled:
        cohort.samples[name] = cohort.samples["sample_id"].map(values.set_index("sample_id")[name])
