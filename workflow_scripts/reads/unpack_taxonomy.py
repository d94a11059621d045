from _job import job

from gutcast.files.output import write_table
from gutcast.reads.reference import taxonomy_of

with job(snakemake):
    write_table(taxonomy_of(**snakemake.input), snakemake.output[0])
