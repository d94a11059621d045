from _job import job

from gutcast.files.output import read_output, write_table
from gutcast.stats.calibration import calibration, z_histograms
from gutcast.stats.controls import horizon_check, placebo_check
from gutcast.stats.evidence import Evidence

with job(snakemake):
    inputs, outputs = snakemake.input, snakemake.output
    evidence = Evidence.read(snakemake.params.config, inputs.samples, inputs.courses, inputs.scores)
    pairs = read_output(inputs.pairs)
    write_table(calibration(evidence.scores), outputs.calibration)
    write_table(z_histograms(evidence.scores, pairs), outputs.z_histograms)
    write_table(horizon_check(evidence, pairs), outputs.horizon_check)
    write_table(placebo_check(evidence, pairs), outputs.placebo_check)
