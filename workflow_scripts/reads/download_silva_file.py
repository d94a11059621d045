from _job import job

from gutcast.reads.silva import download_silva

with job(snakemake):
    download_silva(snakemake.params.part, snakemake.output[0], snakemake.params.saved)
