from _job import job

from gutcast.files.download import download_with_md5
from gutcast.reads.reference import SILVA_ALIGNMENT

with job(snakemake):
    remedy = "save it yourself and name it in `reads.reference.alignment`"
    download_with_md5(SILVA_ALIGNMENT, snakemake.output[0], remedy)
