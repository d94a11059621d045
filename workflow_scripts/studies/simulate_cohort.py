from _job import job

from gutcast.config.cohort import Demo
from gutcast.files.output import write_table
from gutcast.studies.demo import demo_tables

with job(snakemake):
    samples, courses = demo_tables(Demo(**snakemake.params.demo), snakemake.params.with_taxa)
    write_table(samples, snakemake.output.samples)
    write_table(courses, snakemake.output.exposures)
