from _job import job

from gutcast.diversity.alpha import label
from gutcast.files.output import read_output, write_table

with job(snakemake):
    means, samples = read_output(snakemake.input.means), read_output(snakemake.input.samples)
    write_table(label(means, samples), snakemake.output[0])
