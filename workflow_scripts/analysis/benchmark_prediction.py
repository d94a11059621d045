from _job import job

from gutcast.files.output import read_output, write_table
from gutcast.prediction.benchmark import benchmark
from gutcast.prediction.detection import detection
from gutcast.stats.scored_cohort import ScoredCohort

with job(snakemake):
    inputs = snakemake.input
    scored = ScoredCohort.read(
        snakemake.params.config, inputs.samples, inputs.courses, inputs.scores
    )
    taxa = read_output(inputs.taxa) if inputs.taxa else None
    metrics, checks = benchmark(scored)
    write_table(metrics, snakemake.output.metrics)
    write_table(checks, snakemake.output.checks)
    write_table(detection(scored, taxa), snakemake.output.detection)
