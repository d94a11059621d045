from _job import job

from gutcast.config.cohort import Demo
from gutcast.files.output import write_table
from gutcast.studies.demo import simulate_cohort

with job(snakemake):
    samples, courses = simulate_cohort(Demo(**snakemake.params.demo))
    write_table(samples, snakemake.output.samples)
    write_table(courses, snakemake.output.exposures)
