from _job import job

from gutcast.files.output import write_table
from gutcast.stats.effects import exposure_effects, score_findings
from gutcast.stats.exposure import exposure_bins, exposure_tests, unmerged_bins
from gutcast.stats.responders import responder_bins, responder_tests, responders
from gutcast.stats.scored_cohort import ScoredCohort

with job(snakemake):
    outputs = snakemake.output
    scored = ScoredCohort.read(snakemake.params.config, **snakemake.input)
    bins, hosts = exposure_bins(scored), responders(scored)
    write_table(bins, outputs.exposure_bins)
    write_table(exposure_tests(bins), outputs.exposure_tests)
    write_table(unmerged_bins(scored), outputs.unmerged_bins)
    write_table(exposure_effects(scored), outputs.exposure_effects)
    write_table(score_findings(scored), outputs.findings)
    write_table(hosts, outputs.responders)
    write_table(
        responder_tests(hosts, scored.config.statistics.min_samples), outputs.responder_tests
    )
    write_table(responder_bins(scored, hosts), outputs.responder_bins)
