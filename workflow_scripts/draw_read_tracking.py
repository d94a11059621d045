from _job import job
from gutcast.figures.reads import draw_read_tracking

from gutcast.reads.samples import read_sample_list
from gutcast.reads.tracking import summarise

with job(snakemake):
    draw_read_tracking(summarise(read_sample_list(snakemake.input[0])), snakemake.output[0])
