from _job import job

from gutcast.files.output import write_table
from gutcast.prediction.benchmark import benchmark
from gutcast.prediction.detection import detection
from gutcast.stats.scored_cohort import ScoredCohort

with job(snakemake):
    scored = ScoredCohort.read(snakemake.params.config, **snakemake.input)
    metrics, checks = benchmark(scored)
    write_table(metrics, snakemake.output.metrics)
    write_table(checks, snakemake.output.checks)
    write_table(detection(scored), snakemake.output.detection)
