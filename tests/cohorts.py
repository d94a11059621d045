"""Small simulated cohorts, and the steps from them to scores, for the tests of every stage."""

from gutcast.cohort.build import build_cohort
from gutcast.config import parse_config
from gutcast.config.cohort import Demo
from gutcast.scoring.model import fit_model
from gutcast.scoring.scores import score_samples
from gutcast.stats.scored_cohort import ScoredCohort
from gutcast.studies.demo import simulate_cohort

COVARIATES = ["delivery_mode", "diet_milk", "diet_weaning"]
QUICK_MODELS = {
    "compact": {"preset": "compact", "members": 2, "epochs": 8},
    "gaussian_process": {"preset": "gaussian_process"},
    "no_history": {"preset": "no_history"},
}


def tables(hosts=40, **demo):
    samples, courses = simulate_cohort(Demo(hosts=hosts, **demo))
    return samples.assign(diet_milk=samples["diet_milk"].replace("NA", None)), courses


def config(**settings):
    defaults = {"covariates": COVARIATES, "model": QUICK_MODELS["gaussian_process"]}
    return parse_config(defaults | settings)


def analyse(samples, courses, settings):
    """Return the model and the scored cohort that the statistics start from."""
    cohort = build_cohort(samples, courses, settings)
    model = fit_model(cohort.samples, settings)
    scores = score_samples(model, cohort.samples)
    return model, ScoredCohort(settings, cohort.samples, cohort.courses, scores)
