"""Time and memory of the whole workflow at DIABIMMUNE's size and ten times that, in one run.

    python benchmarks/cohort_size.py

Both cohorts are simulated. Memory is the peak of all the workflow's processes together.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

HOSTS = 281


def children_cpu_seconds() -> float:
    return os.times().children_user + os.times().children_system


def measure(*arguments: str, folder: str) -> dict[str, float]:
    start, cpu_start, peak = time.perf_counter(), children_cpu_seconds(), 0
    command = [sys.executable, "-m", "gutcast", *arguments]
    process = psutil.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.25)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    cpu = children_cpu_seconds() - cpu_start
    return {"seconds": time.perf_counter() - start, "CPU s": cpu, "MB": peak / 1e6}


def seconds_to_open(report: Path) -> float:
    """In Chromium, until the answer, its figure and the list of samples are there."""
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        page, start = browser.new_page(), time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("#trajectory .sample")
        return time.perf_counter() - start


def main() -> None:
    runs = {}
    with tempfile.TemporaryDirectory() as folder:
        for hosts in (HOSTS, 10 * HOSTS):
            settings = f"outdir=hosts{hosts}", f"demo={{hosts: {hosts}}}"
            whole = measure("run", "--cores", "2", "--config", *settings, folder=folder)
            opening = seconds_to_open(Path(folder, f"hosts{hosts}/report.html"))
            runs[f"{hosts} hosts"] = whole | {"report opens, s": opening}
        small = f"hosts{HOSTS}"
        tables = (
            "--samples",
            f"{small}/simulated/samples.tsv",
            "--exposures",
            f"{small}/simulated/courses.tsv",
        )
        scoring = measure(
            "score", "--model", f"{small}/model", *tables, "-o", "new.tsv", folder=folder
        )
        samples = len(pd.read_csv(Path(folder, tables[1]), sep="\t"))
    table = pd.DataFrame(runs)
    print(table.assign(ratio=table.iloc[:, 1] / table.iloc[:, 0]).round(1).to_string())
    seconds, cpu = scoring["seconds"], scoring["CPU s"]
    print(f"gutcast score, {samples} samples: {seconds:.1f} s, {cpu:.1f} CPU s")


if __name__ == "__main__":
    main()
