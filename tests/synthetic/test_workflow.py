"""A small version of the whole study."""

import pytest

from gutcast.files.output import read_output

pytestmark = pytest.mark.slow

SMALL = {"training_paths": [100], "updates": 100, "detector_paths": 40, "evaluation_paths": 40}


def test_the_study_runs_from_simulation_to_figures(run_workflow, tmp_path):
    config = {"outdir": "my results", "synthetic": SMALL}
    folder = tmp_path / "my results" / "synthetic"
    run_workflow(tmp_path, config, "--", "synthetic")

    errors = read_output(folder / "forecast_errors.tsv").query("jump == 'before'")
    assert len(errors) == 4
    assert errors["mse"].max() < 3e-4  # repeating the last value gives about 20e-4

    for name in ("detection", "detection_true_moments"):
        table = read_output(folder / f"{name}.tsv").set_index(["detector", "anomaly"])
        assert list(table.columns[:5]) == ["precision", "recall", "f1", "micro_f1", "fpr"]
        assert len(table) == 10  # drift is judged in both directions
        assert table.loc["tuned", "f1"].min() > 0.8
        assert (table.loc["tuned", "f1"] > table.loc["paper", "f1"]).all()

    for name in ("paths", "weights", "detections"):
        assert (folder / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    assert len(read_output(folder / "figures" / "detections.tsv")) == 10 * 371

    config["synthetic"] = SMALL | {"causal": True}
    planned = run_workflow(tmp_path, config, "--dry-run", "--", "synthetic").stdout
    assert "rule detect_synthetic_anomalies" in planned
    assert "rule train_synthetic_forecaster" not in planned
