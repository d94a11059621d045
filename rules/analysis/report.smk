# The report.

REPRODUCTION = {"reproduction": rules.compare_with_paper.output[0]} if settings.reproduce else {}


rule write_report:
    input:
        **REPRODUCTION,
        samples=COHORT.samples,
        exposures=COHORT.exposures,
        dropped=COHORT.dropped,
        warnings=COHORT.warnings,
        summary=DESCRIPTION.summary,
        columns=DESCRIPTION.columns,
        host_counts=DESCRIPTION.host_counts,
        exposure_characteristics=DESCRIPTION.exposure_characteristics,
        scores=SCORES.scores,
        calibration=CALIBRATION.calibration,
        exposure_tests=TESTS.exposure_tests,
        exposure_effects=TESTS.exposure_effects,
        metrics=PREDICTION.metrics,
        checks=PREDICTION.checks,
        selection=rules.calibrate_model.output.selection,
        figures=FIGURES,
        sources=rules.build_cohort.input,
    output:
        f"{OUT}/report.html",
    log:
        log_of("write_report"),
    localrule: True
    conda:
        PYTHON_ENV
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(20),
    params:
        config=settings.model_dump(
            mode="json", exclude={"extends", "synthetic", "robustness", "crossvalidation"}
        ),
    script:
        "../../workflow_scripts/analysis/write_report.py"


REPORT = rules.write_report.output[0]


onsuccess:
    if Path(REPORT).is_file():
        logger.info(f"The report is {Path(REPORT).resolve()}")
