# The report.

REPRODUCTION = {"reproduction": rules.compare_with_paper.output[0]} if settings.reproduce else {}
TAXA_TABLES = {
    f"taxa_{name}": f"{OUT}/taxa/{name}.tsv"
    for name in ("scores", "composition", "accuracy", "response", "changed")
    if settings.taxa
}


rule write_report:
    input:
        **REPRODUCTION,
        **TAXA_TABLES,
        samples=COHORT.samples,
        exposures=COHORT.exposures,
        dropped=COHORT.dropped,
        warnings=COHORT.warnings,
        columns=DESCRIPTION.columns,
        host_counts=DESCRIPTION.host_counts,
        exposure_characteristics=DESCRIPTION.exposure_characteristics,
        scores=SCORES.scores,
        response=RESPONSE.response,
        response_curve=RESPONSE.response_curve,
        response_contrasts=RESPONSE.response_contrasts,
        response_summary=RESPONSE.response_summary,
        detection=PREDICTION.detection,
        calibration=CALIBRATION.calibration,
        exposure_tests=TESTS.exposure_tests,
        exposure_effects=TESTS.exposure_effects,
        metrics=PREDICTION.metrics,
        checks=PREDICTION.checks,
        selection=rules.calibrate_model.output.selection,
        figures=[*FIGURES, *(Path(figure).with_suffix(".tsv") for figure in FIGURES)],
        sources=rules.build_cohort.input,
    output:
        page=f"{OUT}/report.html",
        answer=f"{OUT}/answer.txt",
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


REPORT = rules.write_report.output.page


onsuccess:
    if Path(REPORT).is_file():
        logger.info(f"The report is {Path(REPORT).resolve()}")
