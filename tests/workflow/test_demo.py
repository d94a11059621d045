"""The default run, here and through a real Slurm, and what a second run repeats."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest
import yaml

from gutcast.files.locations import WORKFLOW
from gutcast.files.output import read_output
from released import lost_columns

DEMO = yaml.safe_load((WORKFLOW / "config" / "config.yaml").read_text())


@pytest.fixture(scope="module")
def folder(tmp_path_factory, run_workflow):
    folder = tmp_path_factory.mktemp("demo")
    run_workflow(folder, DEMO)
    return folder


def rules_due(process):
    return set(re.findall(r"(?m)^ *(?:local)?rule (\w+):", process.stdout))


def test_the_planted_effect_is_found_and_labelled_as_simulated(folder):
    effects = read_output(folder / "results/demo/statistics/exposure_effects.tsv").query(
        "metric == 'score'"
    )
    assert (effects["p_mixed_holm"] < 0.01).all()
    report = (folder / "results/demo/report.html").read_text(encoding="utf-8")
    assert "These data are simulated" in report
    assert "Course 1, faith_pd: scores rose" in report


@pytest.mark.slow
def test_no_effect_is_found_when_none_is_planted(tmp_path, run_workflow):
    statistics = "results/demo/statistics"
    run_workflow(tmp_path, DEMO | {"demo": {"effect": 0}}, f"{statistics}/exposure_tests.tsv")
    tests = read_output(tmp_path / statistics / "exposure_tests.tsv").query(
        "metric == 'score' and stratum == 'all'"
    )
    effects = read_output(tmp_path / statistics / "exposure_effects.tsv").query("metric == 'score'")
    assert tests["p_mannwhitney_holm"].count() >= 15
    assert tests[["p_mannwhitney_holm", "p_wilcoxon_holm"]].min(axis=None) > 0.05
    assert (effects["p_mixed_holm"] > 0.05).all()


def test_every_released_table_keeps_its_columns(folder):
    assert lost_columns(folder / "results/demo", "demo") == []


def test_a_second_run_does_nothing(folder, run_workflow):
    assert "Nothing to be done" in run_workflow(folder, DEMO).stdout


@pytest.mark.parametrize(
    ("change", "first_rule", "spared"),
    [
        ({"statistics": DEMO["statistics"] | {"bins_after": 4}}, "test_exposures", "score_samples"),
        ({"prediction": {"permutations": 99}}, "benchmark_prediction", "test_exposures"),
        ({"scoring": {"side": "both"}}, "calibrate_model", "build_cohort"),
    ],
)
def test_a_changed_setting_reruns_only_what_follows(
    folder, run_workflow, change, first_rule, spared
):
    due = rules_due(run_workflow(folder, DEMO | change, "--dry-run"))
    assert {first_rule, "write_report"} <= due
    assert not {spared, "train_forecaster"} & due


def test_no_demo_setting_leaks_into_a_users_run(folder, tmp_path, run_workflow):
    shutil.copy(folder / "results/demo/simulated/samples.tsv", tmp_path)
    run_workflow(tmp_path, {"samples": "samples.tsv", "outdir": "out"}, "cohort")
    assert "diet_milk" not in read_output(tmp_path / "out/cohort/samples.tsv")


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"covariats": []}, "Did you mean `covariates`"),
        ({"targets": ["shannon"]}, "no column 'shannon'"),
    ],
)
def test_bad_input_stops_the_run_without_a_traceback(tmp_path, run_workflow, config, message):
    process = run_workflow(tmp_path, DEMO | config, check=False)
    assert process.returncode != 0
    assert message in process.stdout
    assert "Traceback" not in process.stdout
    assert not (tmp_path / "results/demo/training").exists()


def test_snakemakes_own_report_has_captions(folder, run_workflow):
    run_workflow(folder, DEMO, "--report", "own.zip")
    with zipfile.ZipFile(folder / "own.zip") as archive:
        page = archive.read("own/report.html").decode()
    assert "Anomaly scores before and after each course" in page


@pytest.mark.slow
def test_slurm_gives_the_local_tables(tmp_path, folder, require_tool, workflow_environment):
    for tool in ("slurmctld", "slurmd", "sbatch", "munged", "unshare", "ip"):
        require_tool(tool)
    if os.geteuid() != 0:
        pytest.skip("starting a private Slurm cluster needs root")
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", WORKFLOW / "Snakefile"]
    snakemake += [
        "--profile",
        WORKFLOW / "profiles" / "slurm",
        "--seconds-between-status-checks",
        "2",
    ]
    # This cluster has no accounting database, which the executor would otherwise wait for.
    snakemake += ["--slurm-status-command", "squeue", "--slurm-no-account"]
    snakemake += ["--slurm-init-seconds-before-status-checks", "2"]
    with tempfile.TemporaryDirectory() as state:  # a socket's path must be short
        process = subprocess.run(
            [
                "unshare",
                "--net",
                "--mount",
                "bash",
                Path(__file__).with_name("with_slurm.sh"),
                state,
                *snakemake,
            ],
            cwd=tmp_path,
            env=workflow_environment,
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert process.returncode == 0, process.stderr[-6000:]
        jobs = Path(state, "jobs.txt").read_text()
    assert (
        jobs.count("JobState=COMPLETED") == 4
    )  # train, calibrate, score, and the statistics as one
    local, cluster = folder / "results/demo", tmp_path / "results/demo"
    tables = [
        path.relative_to(local)
        for path in local.rglob("*.tsv")
        if path.relative_to(local).parts[0] != "benchmarks"
    ]
    assert len(tables) > 40
    assert [str(t) for t in tables if (local / t).read_bytes() != (cluster / t).read_bytes()] == []
    assert (cluster / "report.html").is_file()
