from snakemake.utils import min_version

min_version("9.27")

# Snakemake would merge a user's config over this one, and the demo's settings would leak in.
if not workflow.overwrite_configfiles and not {"samples", "study"} & set(config):

    configfile: f"{workflow.basedir}/config/config.yaml"


report: "report/workflow.rst"


include: "rules/common.smk"
include: "rules/studies.smk"
include: "rules/reference.smk"
include: "rules/reads.smk"
include: "rules/diversity.smk"
include: "rules/cohort.smk"
include: "rules/forecast.smk"
include: "rules/scoring.smk"
include: "rules/statistics.smk"
include: "rules/prediction.smk"
include: "rules/figures.smk"
include: "rules/report.smk"
include: "rules/robustness.smk"
include: "rules/synthetic.smk"


rule report:
    default_target: True
    input:
        REPORT,
        READS_EXTRAS,


rule cohort:
    input:
        COHORT,


rule model:
    input:
        MODEL,


rule scores:
    input:
        SCORES,


rule statistics:
    input:
        STATISTICS,


rule prediction:
    input:
        PREDICTION,


rule figures:
    input:
        FIGURES,


rule crossvalidation:
    input:
        CROSSVALIDATION,


rule robustness:
    input:
        ROBUSTNESS,


rule synthetic:
    input:
        SYNTHETIC,
