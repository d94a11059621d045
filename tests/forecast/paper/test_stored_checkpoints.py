"""A run that an earlier release left unfinished goes on where it stopped."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file

from gutcast.config.paper import PaperModel
from gutcast.forecast import paper
from gutcast.forecast.paths import Paths

STORED = Path(__file__).parents[2] / "stored_models" / "checkpoints"
SIZES = {"state_size": 4, "jump_layers": [3], "ode_layers": [3], "readout_layers": [3]}
# Without dropout, since a release may draw its masks differently.
RUN = {"epochs": 4, "pretraining_steps": 2, "horizon_days": 100, "dropout": 0}
SETTINGS = PaperModel(preset="paper", **SIZES, **RUN)
AGE = np.array([[10.0, 30, 60], [20, 50, 90]])
PATHS = Paths(AGE, np.array([3, 3]), AGE[..., None] / 32, np.ones((2, 3, 1)), np.zeros((2, 3, 0)))


@pytest.mark.parametrize("version", [1])
def test_a_checkpoint_of_every_released_format_resumes(version, tmp_path, caplog):
    """Each holds two of the four epochs, beside the losses that its own release went on to."""
    checkpoint = Path(shutil.copy(STORED / f"format{version}.safetensors", tmp_path))
    assert len(load_file(checkpoint)["history"]) == 2
    with caplog.at_level("INFO", logger="gutcast"):
        history = paper.fit(PATHS, PATHS, SETTINGS, 1, checkpoint).history
    assert "after epoch 2" in caplog.text
    expected = np.loadtxt(STORED / f"format{version}.tsv", skiprows=1)
    np.testing.assert_allclose(history, expected, rtol=1e-4)
