from _job import job

from gutcast.figures.draw import draw
from gutcast.figures.style import Words

with job(snakemake):
    words = Words("days", {})  # it has no axis of time
    draw(
        "findings.robustness",
        snakemake.input,
        {},
        words,
        snakemake.output,
        snakemake.params.watermark,
    )
