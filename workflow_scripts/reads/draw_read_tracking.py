from _job import job

from gutcast.figures.reads import read_tracking
from gutcast.figures.style import save_figure
from gutcast.reads.samples import read_sample_list
from gutcast.reads.tracking import summarise

with job(snakemake):
    summary = summarise(read_sample_list(snakemake.input[0]))
    save_figure(read_tracking(summary), summary, snakemake.output)
