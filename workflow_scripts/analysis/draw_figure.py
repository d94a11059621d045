from _job import job

from gutcast.figures.draw import draw

with job(snakemake):
    params = snakemake.params
    draw(params.drawer, snakemake.input, params.options, snakemake.output, params.watermark)
