from _job import job

from gutcast.reads.fasta import read_fasta
from gutcast.reads.reference import mask_alignment

with job(snakemake):
    files = snakemake.input
    only = [name for name, _ in read_fasta(files.otus)] if files.otus else None
    mask_alignment(files.alignment, snakemake.output[0], snakemake.params.min_bases, only)
