"""A small version of the whole study."""

from gutcast.config.synthetic import Synthetic
from gutcast.files.output import read_output, write_table
from gutcast.synthetic.detection import detect, true_residuals
from gutcast.synthetic.process import Process

SMALL = {"training_paths": [100], "updates": 100, "detector_paths": 40, "evaluation_paths": 40}


def detect_with_true_moments(anomaly, folder):
    process, settings = Process(398), Synthetic(**SMALL)
    z, clean = (true_residuals(process, kind, settings) for kind in (anomaly, "clean"))
    found = detect(process, anomaly, settings, z, clean["evaluation"])
    for name, table in (found._asdict() | {"metrics_true_moments": found.metrics}).items():
        write_table(table, folder / "detectors" / anomaly / f"{name}.tsv")


def test_the_study_runs_from_simulation_to_figures(run_workflow, tmp_path, monkeypatch):
    config = {"outdir": "my results", "synthetic": SMALL}
    folder = tmp_path / "my results" / "synthetic"
    # Drift goes through every rule. The others skip their jobs, which mostly import torch.
    run_workflow(tmp_path, config, "--", "my results/synthetic/detectors/drift/metrics.tsv")
    monkeypatch.setattr("gutcast.synthetic.tuned_detector.ITERATIONS", 10)
    for anomaly in ("diffusion", "noise", "spike"):
        detect_with_true_moments(anomaly, folder)
    run_workflow(tmp_path, config, "--", "synthetic")

    errors = read_output(folder / "forecast_errors.tsv").query("jump == 'before'")
    assert len(errors) == 4
    assert errors["mse"].max() < 3e-4  # repeating the last value gives about 20e-4

    for name in ("detection", "detection_true_moments"):
        table = read_output(folder / f"{name}.tsv").set_index(["detector", "anomaly"])
        assert list(table.columns[:5]) == ["precision", "recall", "f1", "micro_f1", "fpr"]
        assert len(table) == 8
        assert table.loc["tuned", "f1"].min() > 0.8
        assert (table.loc["tuned", "f1"] > table.loc["paper", "f1"]).all()

    for name in ("paths", "weights", "detections"):
        assert (folder / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    assert len(read_output(folder / "figures" / "detections.tsv")) == 8 * 371

    config["synthetic"] = SMALL | {"causal": True}
    planned = run_workflow(tmp_path, config, "--dry-run", "--", "synthetic").stdout
    assert "rule detect_synthetic_anomalies" in planned
    assert "rule train_synthetic_forecaster" not in planned
