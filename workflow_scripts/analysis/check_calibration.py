from _job import job

from gutcast.files.output import read_output, write_table
from gutcast.stats.calibration import calibration, z_histograms
from gutcast.stats.controls import horizon_check, placebo_check
from gutcast.stats.scored_cohort import ScoredCohort

with job(snakemake):
    inputs, outputs = snakemake.input, snakemake.output
    scored = ScoredCohort.read(
        snakemake.params.config, inputs.samples, inputs.courses, inputs.scores
    )
    pairs = read_output(inputs.pairs)
    write_table(calibration(scored.scores), outputs.calibration)
    write_table(z_histograms(scored.scores, pairs), outputs.z_histograms)
    write_table(horizon_check(scored, pairs), outputs.horizon_check)
    write_table(placebo_check(scored, pairs), outputs.placebo_check)
