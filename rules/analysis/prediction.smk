# Whether a course can be told from a sample.


rule benchmark_prediction:
    input:
        samples=COHORT.samples,
        courses=COHORT.exposures,
        scores=SCORES.scores,
        taxa=rules.forecast_taxa.output.scores if settings.taxa else [],
    output:
        metrics=reported(f"{OUT}/prediction/metrics.tsv"),
        checks=f"{OUT}/prediction/checks.tsv",
        detection=reported(f"{OUT}/prediction/detection.tsv"),
    log:
        log_of("benchmark_prediction"),
    group:
        "analysis"
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(60),
    params:
        config=ANALYSIS | section(settings, "prediction"),
    script:
        "../../workflow_scripts/analysis/benchmark_prediction.py"


PREDICTION = rules.benchmark_prediction.output
