from _job import job

from gutcast.files.output import write_table
from gutcast.stats.effects import exposure_effects, score_findings
from gutcast.stats.evidence import Evidence
from gutcast.stats.exposure import exposure_bins, exposure_tests, unmerged_bins
from gutcast.stats.responders import responder_bins, responder_tests, responders

with job(snakemake):
    outputs = snakemake.output
    evidence = Evidence.read(snakemake.params.config, **snakemake.input)
    bins, hosts = exposure_bins(evidence), responders(evidence)
    write_table(bins, outputs.exposure_bins)
    write_table(exposure_tests(bins), outputs.exposure_tests)
    write_table(unmerged_bins(evidence), outputs.unmerged_bins)
    write_table(exposure_effects(evidence), outputs.exposure_effects)
    write_table(score_findings(evidence), outputs.findings)
    write_table(hosts, outputs.responders)
    write_table(
        responder_tests(hosts, evidence.config.statistics.min_samples), outputs.responder_tests
    )
    write_table(responder_bins(evidence, hosts), outputs.responder_bins)
