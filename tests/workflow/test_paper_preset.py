"""The paper's variants as parallel jobs, killed midway and resumed by Snakemake."""

import time

import pytest

from gutcast.files.output import read_output

pytestmark = pytest.mark.slow

SMALL = {"state_size": 8, "jump_layers": [8], "ode_layers": [8], "readout_layers": [8]}
MODEL = {"preset": "paper", "epochs": 150, "pretraining_steps": 20, "step_days": 60, **SMALL}
CONFIG = {
    "outdir": "out",
    "demo": {"hosts": 20},
    "model": MODEL | {"variants": ["plain", "recurrent_signature"]},
}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, run_workflow):
    folder = tmp_path_factory.mktemp("paper")
    run_workflow(folder, CONFIG, "model")
    return folder / "out"


def test_the_variant_with_the_lowest_validation_loss_becomes_the_model(undisturbed):
    history = read_output(undisturbed / "training/history.tsv")
    best = history.groupby("variant")["validation_loss"].min()
    assert best.nunique() == 2
    assert list(read_output(undisturbed / "training/selection.tsv").query("chosen")["variant"]) == [
        best.idxmin()
    ]
    weights = (undisturbed / "training" / best.idxmin() / "weights.safetensors").read_bytes()
    assert (undisturbed / "model/weights.safetensors").read_bytes() == weights


def test_a_killed_job_resumes_to_the_same_model(
    tmp_path, undisturbed, run_workflow, doomed_workflow
):
    with doomed_workflow(tmp_path, CONFIG, "model", "--cores", "1") as process:
        while not (checkpoints := list(tmp_path.glob("out/checkpoints/*.safetensors"))):
            assert process.poll() is None
            time.sleep(0.02)
    run_workflow(tmp_path, CONFIG, "--unlock")
    run_workflow(tmp_path, CONFIG, "model")
    assert (
        "Resuming"
        in (tmp_path / f"out/logs/train_forecaster/{checkpoints[0].stem}.log").read_text()
    )
    for path in (undisturbed / "model").glob("[!.]*"):
        assert (tmp_path / "out/model" / path.name).read_bytes() == path.read_bytes()
