import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]

# Test processes run side by side, and each library's idle threads would spin against the others.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs every tool and has the data, so a skip there is a fault."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("GUTCAST_DATA")
    if not folder or not (ROOT / folder).is_dir():
        pytest.skip("GUTCAST_DATA does not name a folder with the public data")
    return (ROOT / folder).resolve()


@pytest.fixture(scope="session")
def require_tool():
    def require(name):
        return shutil.which(name) or pytest.skip(f"{name} is not on PATH")

    return require


@pytest.fixture(scope="session")
def workflow_environment():
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # hundreds of jobs import the same modules
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if "GUTCAST_DATA" in environment:
        environment["GUTCAST_DATA"] = str((ROOT / environment["GUTCAST_DATA"]).resolve())
    return environment


@pytest.fixture(scope="session")
def workflow_command():
    """The command for a run in `folder` on a config: a dict, or the name of a file in config/."""

    def command(folder, config, *arguments):
        folder.mkdir(parents=True, exist_ok=True)
        if isinstance(config, dict):
            configfile = folder / "config.yaml"
            configfile.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
        else:
            configfile = ROOT / "config" / config
        words = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
        return [*words, "--configfile", str(configfile), "--cores", "2", "--nocolor", *arguments]

    return command


@pytest.fixture(scope="session")
def run_workflow(workflow_command, workflow_environment):
    """Run Snakemake, and return the finished process with both streams in `.stdout`."""

    def run(folder, config, *arguments, check=True, env=None):
        process = subprocess.run(
            workflow_command(Path(folder), config, *arguments),
            cwd=folder,
            env=workflow_environment | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert not check or process.returncode == 0, process.stdout[-6000:]
        return process

    return run


@pytest.fixture(scope="session")
def doomed_workflow(workflow_command, workflow_environment):
    """Start Snakemake for a `with` block, at whose end it is killed with all its jobs."""

    @contextmanager
    def doomed(folder, config, *arguments):
        process = subprocess.Popen(
            workflow_command(folder, config, *arguments),
            cwd=folder,
            env=workflow_environment,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()

    return doomed
