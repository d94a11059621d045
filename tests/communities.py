"""The demo's community as a cohort, for the tests of the taxa."""

from gutcast.cohort.build import build_cohort
from gutcast.cohort.taxa import TaxaSource
from gutcast.config import parse_config
from gutcast.config.cohort import Demo
from gutcast.studies.demo import demo_tables
from gutcast.taxa.model import fit_taxa

SETTINGS = {"taxa": {"prefix": "g__"}, "model": {"preset": "gaussian_process"}}
CONFIG = parse_config(SETTINGS)


def tables(hosts=60, **demo):
    return demo_tables(Demo(hosts=hosts, **demo), with_taxa=True)


def cohort_of(samples, courses):
    return build_cohort(samples, courses, CONFIG, taxa=TaxaSource.of(CONFIG))


def fitted(samples, courses):
    """The model, and the cohort's own samples scored out of fold."""
    cohort = cohort_of(samples, courses)
    return fit_taxa(cohort.samples, cohort.taxa, CONFIG, {})
