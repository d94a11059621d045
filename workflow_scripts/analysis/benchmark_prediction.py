from _job import job

from gutcast.files.output import write_table
from gutcast.prediction.benchmark import benchmark
from gutcast.stats.scored_cohort import ScoredCohort

with job(snakemake):
    metrics, checks = benchmark(ScoredCohort.read(snakemake.params.config, **snakemake.input))
    write_table(metrics, snakemake.output.metrics)
    write_table(checks, snakemake.output.checks)
