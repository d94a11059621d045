from _job import job

from gutcast.studies.ecam import harmonise

with job(snakemake):
    harmonise(**snakemake.input).write(**snakemake.output)
