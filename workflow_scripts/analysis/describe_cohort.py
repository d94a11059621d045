from _job import job

from gutcast.cohort.build import read_cohort_courses, read_cohort_samples
from gutcast.config import parse_config
from gutcast.files.output import write_table
from gutcast.stats.description import describe_cohort

with job(snakemake):
    config = parse_config(snakemake.params.config)
    samples = read_cohort_samples(snakemake.input.samples, config)
    courses = read_cohort_courses(snakemake.input.courses)
    for name, table in describe_cohort(samples, courses, config).items():
        write_table(table, snakemake.output[name])
