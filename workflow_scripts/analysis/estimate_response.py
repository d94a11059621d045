from _job import job

from gutcast.cohort.build import read_cohort_courses, read_cohort_samples
from gutcast.config import parse_config
from gutcast.files.output import write_table
from gutcast.stats.response.tables import estimate_response

with job(snakemake):
    config = parse_config(snakemake.params.config)
    samples = read_cohort_samples(snakemake.input.samples, config)
    tables = estimate_response(samples, read_cohort_courses(snakemake.input.courses), config)
    for name, table in tables._asdict().items():
        write_table(table, snakemake.output[name])
