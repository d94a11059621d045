from _job import job

from gutcast.cohort.build import read_cohort_courses, read_cohort_samples
from gutcast.config import parse_config
from gutcast.features.taxa import load_taxa
from gutcast.files.output import write_table
from gutcast.stats.response.of_taxa import estimate_taxa_response

with job(snakemake):
    inputs, config = snakemake.input, parse_config(snakemake.params.config)
    cohort = read_cohort_samples(inputs.samples, config), read_cohort_courses(inputs.courses)
    tables = estimate_taxa_response(*cohort, load_taxa(inputs.taxa), config)
    for name, table in tables._asdict().items():
        write_table(table, snakemake.output[name])
