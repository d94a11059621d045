from _job import job

from gutcast.reads.download import SILVA_ALIGNMENT, download_with_md5

with job(snakemake):
    remedy = "save it yourself and name it in `reads.reference.alignment`"
    download_with_md5(SILVA_ALIGNMENT, snakemake.output[0], remedy)
