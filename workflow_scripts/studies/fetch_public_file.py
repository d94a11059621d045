from _job import job

from gutcast.studies.sources import fetch, source_named

with job(snakemake):
    fetch(source_named(snakemake.wildcards.name), snakemake.output[0])
