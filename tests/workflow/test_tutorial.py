"""The tutorial's commands run as written, and print what it shows."""

import re
import shutil
import subprocess

import pytest

import browser
from gutcast.files.locations import WORKFLOW
from gutcast.studies.sources import source_named

pytestmark = pytest.mark.slow


def test_the_tutorial(tmp_path, data_dir, workflow_environment, require_tool):
    page = (WORKFLOW / "docs/tutorial.md").read_text(encoding="utf-8")
    folder, printed, compared = tmp_path, "", 0
    for kind, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page):
        if kind == "yaml":
            (folder / "config.yaml").write_text(block, encoding="utf-8")
        for line in block.splitlines() if kind == "text" else []:
            assert line in " ".join(printed.split())
            compared += 1
        for line in block.splitlines() if kind == "sh" else []:
            command, *_, last = line.split()
            if command == "curl":  # the same file, without the network
                name = last.rpartition("/")[2]
                assert source_named(name).url == last
                shutil.copy(data_dir / name, folder)
            elif command == "cd":
                folder /= last
            else:
                streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
                done = subprocess.run(
                    line, shell=True, cwd=folder, env=workflow_environment, **streams
                )
                printed = done.stdout
                assert done.returncode == 0, printed
                assert len(printed.splitlines()) <= 40
    assert compared > 5
    with browser.opened(folder / "new.html", require_tool("chromium")) as new_hosts:
        assert new_hosts.locator("#trajectory .usual").count() == 1
        assert new_hosts.locator("#composition path").count() == 12
        assert browser.serious_faults(new_hosts) == []
