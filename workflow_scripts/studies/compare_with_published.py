from _job import job

from gutcast.files.output import read_output, write_table
from gutcast.studies.comparison import compare_tables

with job(snakemake):
    files = snakemake.input
    samples = read_output(files.samples).merge(read_output(files.diversity), on="sample_id")
    comparison = compare_tables(
        samples, read_output(files.courses), files.published_samples, files.published_courses
    )
    write_table(comparison, snakemake.output[0])
