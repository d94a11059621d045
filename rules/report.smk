# The report, and the comparison with a published analysis.

REPRODUCTION = {}

if settings.reproduce:
    # The synthetic study is no part of the default run; its numbers join in once they exist.
    SYNTHETIC_RESULTS = {
        name: path
        for name in ("detection", "forecast_errors")
        if Path(path := f"{OUT}/synthetic/{name}.tsv").is_file()
    }

    rule compare_with_paper:
        input:
            **SYNTHETIC_RESULTS,
            summary=DESCRIPTION.summary,
            host_counts=DESCRIPTION.host_counts,
            target_by_age=DESCRIPTION.target_by_age,
            exposure_characteristics=DESCRIPTION.exposure_characteristics,
            pairs=SCORES.pairs,
            calibration=CALIBRATION.calibration,
            z_histograms=CALIBRATION.z_histograms,
            horizon_check=CALIBRATION.horizon_check,
            placebo_check=CALIBRATION.placebo_check,
            exposure_tests=TESTS.exposure_tests,
            exposure_effects=TESTS.exposure_effects,
            findings=TESTS.findings,
            unmerged_bins=TESTS.unmerged_bins,
            responder_tests=TESTS.responder_tests,
            metrics=PREDICTION.metrics,
            checks=PREDICTION.checks,
            selection=rules.calibrate_model.output.selection,
        output:
            reported(f"{OUT}/reproduction.tsv"),
        log:
            log_of("compare_with_paper"),
        localrule: True
        conda:
            PYTHON_ENV
        threads: 1
        resources:
            mem_mb=growing(2000),
            runtime=growing(20),
        params:
            target=settings.targets[0],
        script:
            "../workflow_scripts/compare_with_paper.py"

    REPRODUCTION = {"reproduction": rules.compare_with_paper.output[0]}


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
        "../workflow_scripts/write_report.py"


REPORT = rules.write_report.output[0]


onsuccess:
    if Path(REPORT).is_file():
        logger.info(f"The report is {Path(REPORT).resolve()}")
