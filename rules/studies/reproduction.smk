# Our results beside those of a published analysis.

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
        "../../workflow_scripts/studies/compare_with_paper.py"
