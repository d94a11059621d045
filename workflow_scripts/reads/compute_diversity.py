from _job import job

from gutcast.diversity.alpha import measure_diversity
from gutcast.files.output import write_table

with job(snakemake):
    files = snakemake.input
    measured = measure_diversity(files.table, files.tree or None, **snakemake.params)
    print(*measured.notes, sep="\n")
    write_table(measured.alpha, snakemake.output.alpha)
    write_table(measured.dropped, snakemake.output.dropped)
