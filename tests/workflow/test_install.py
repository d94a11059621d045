"""Installed from a wheel or from git, gutcast runs a study far from the checkout."""

import os
import subprocess
import sys

import pytest

from gutcast.files.locations import WORKFLOW

pytestmark = pytest.mark.slow

ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}


def call(*command, cwd=None):
    process = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert process.returncode == 0, process.stdout[-2000:] + process.stderr[-4000:]
    return process.stdout


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    """An empty environment. Both installs use it, so that the dependencies are fetched once."""
    folder = tmp_path_factory.mktemp("clean") / "venv"
    call(sys.executable, "-m", "venv", folder)
    yield folder
    call("rm", "-rf", folder)  # over a gigabyte


def from_wheel(folder, require_tool):
    call(sys.executable, "-m", "build", "--wheel", "--outdir", folder, WORKFLOW)
    return next(folder.glob("*.whl"))


def from_git(folder, require_tool):
    require_tool("git")
    if not (WORKFLOW / ".git").exists():
        pytest.skip("this source is not a git checkout")
    return f"git+{WORKFLOW.as_uri()}"


@pytest.mark.parametrize("package", [from_wheel, from_git])
def test_init_and_run_reach_a_report(tmp_path, venv, package, require_tool):
    pip, gutcast = venv / "bin" / "pip", venv / "bin" / "gutcast"
    call(pip, "uninstall", "--yes", "gutcast")
    assert not gutcast.exists()
    call(
        pip,
        "install",
        "--no-compile",
        "--constraint",
        WORKFLOW / "constraints.txt",
        package(tmp_path, require_tool),
    )
    study = tmp_path / "my study"
    call(gutcast, "init", study)
    call(gutcast, "run", "--cores", "2", cwd=study)
    assert "% lower than expected" in (study / "results/report.html").read_text(encoding="utf-8")
    call(
        gutcast,
        "score",
        "--model",
        "results/model",
        "--samples",
        "samples.tsv",
        "--exposures",
        "courses.tsv",
        "-o",
        "again.tsv",
        cwd=study,
    )
    assert len((study / "again.tsv").read_text().splitlines()) == len(
        (study / "results/scores/scores.tsv").read_text().splitlines()
    )
