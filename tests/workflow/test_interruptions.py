"""Whatever stops a run, nothing partial is trusted, and the rerun gives the same tables."""

import dataclasses
import http.server
import shutil
import subprocess
import threading
import time

import numpy as np
import pytest

from gutcast.errors import InputError
from gutcast.files.download import checksum_of
from gutcast.studies.sources import fetch, source_named

pytestmark = pytest.mark.slow

CONFIG = {"outdir": "out", "demo": {"hosts": 40}, "model": {"members": 2, "epochs": 20}}
TARGET = "out/statistics/exposure_tests.tsv"


def tables_in(folder):
    files = (path for path in (folder / "out").rglob("*") if path.is_file())
    named = {str(path.relative_to(folder / "out")): path for path in files}
    unrepeatable = ("logs/", "benchmarks/")
    return {
        name: path.read_bytes()
        for name, path in named.items()
        if not name.startswith(unrepeatable) and "/." not in f"/{name}"
    }


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, run_workflow):
    folder, start = tmp_path_factory.mktemp("undisturbed"), time.monotonic()
    run_workflow(folder, CONFIG, TARGET)
    return tables_in(folder), time.monotonic() - start


def test_killed_at_random_moments(tmp_path, undisturbed, run_workflow, doomed_workflow):
    tables, seconds = undisturbed
    killed = 0
    for share in sorted(np.random.default_rng(0).uniform(0.15, 0.45, 4)):
        with doomed_workflow(tmp_path, CONFIG, TARGET) as process:
            try:
                process.wait(share * seconds)
            except subprocess.TimeoutExpired:
                killed += 1
        assert tables_in(tmp_path).items() <= tables.items()
        run_workflow(tmp_path, CONFIG, "--unlock")
    assert killed
    run_workflow(tmp_path, CONFIG, TARGET)
    assert tables_in(tmp_path) == tables


def test_a_full_disk(tmp_path, undisturbed, require_tool, workflow_command, workflow_environment):
    unshare = [require_tool("unshare"), "--mount", "--map-root-user"]
    if subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("this user may not make a mount namespace")
    script = """
        mkdir out full && mount -t tmpfs -o size=250k tmpfs out || exit 9
        "$@" 2> first.log && exit 8
        cp -r out full/ && mount -o remount,size=50m out && "$@" && cp -r out done
    """
    process = subprocess.run(
        [*unshare, "sh", "-c", script, "sh", *workflow_command(tmp_path, CONFIG, TARGET)],
        cwd=tmp_path,
        env=workflow_environment,
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stderr[-3000:]
    first = (tmp_path / "first.log").read_text()
    assert "No space left on device. Check the path" in first
    assert "Traceback" not in first
    assert tables_in(tmp_path / "full").items() < undisturbed[0].items()
    shutil.copytree(tmp_path / "done", tmp_path / "out", dirs_exist_ok=True)
    assert tables_in(tmp_path) == undisturbed[0]


def test_a_corrupt_download_is_never_kept(tmp_path, monkeypatch):
    served = tmp_path / "served"
    served.mkdir()
    (served / "file").write_text("the whole content")
    digest = checksum_of(served / "file")
    handler = lambda *args: http.server.SimpleHTTPRequestHandler(*args, directory=served)  # noqa: E731
    monkeypatch.delenv("GUTCAST_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        source = dataclasses.replace(
            source_named("ecam_table.biom"),
            sha256=digest,
            url=f"http://127.0.0.1:{server.server_port}/file",
        )
        (served / "file").write_text("the whole con")
        with pytest.raises(InputError, match="The download was damaged"):
            fetch(source, tmp_path / "downloads" / "file")
        assert not list((tmp_path / "downloads").iterdir())
        (served / "file").write_text("the whole content")
        fetch(source, tmp_path / "downloads" / "file")
        server.shutdown()
    assert (tmp_path / "downloads" / "file").read_text() == "the whole content"


def test_a_local_copy_is_checksummed_too(tmp_path, monkeypatch):
    (tmp_path / "ecam_table.biom").write_text("something else")
    monkeypatch.setenv("GUTCAST_DATA", str(tmp_path))
    with pytest.raises(InputError, match="Replace it with a fresh copy"):
        fetch(source_named("ecam_table.biom"), tmp_path / "out")
