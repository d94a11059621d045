"""A study small enough to spoil by hand, and `gutcast check` on it."""

import contextlib
import io
import logging
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from gutcast.cli import main
from gutcast.cohort.build import build_cohort
from gutcast.config import parse_config

BORN = pd.Timestamp("2022-01-17")


def _samples():
    hosts, visits = np.repeat([f"k{i}" for i in range(1, 13)], 4), np.tile(np.arange(4), 12)
    frame = pd.DataFrame({"host_id": hosts, "age_days": 20 + 70 * visits})
    frame.insert(0, "sample_id", [f"{h}-{v}" for h, v in zip(hosts, visits, strict=True)])
    return frame.assign(faith_pd=(6 + 3 * visits + np.arange(48) % 7 / 4)).astype(object)


def _courses():
    rows = [("k1", 50, 7, "cefaclor"), ("k2", 120, 5, "amoxicillin")]
    columns = ["host_id", "start_age_days", "duration_days", "type"]
    return pd.DataFrame(rows, columns=columns).astype(object)


def dates(days, date_format="%Y-%m-%d"):
    return (BORN + pd.to_timedelta(days.astype(float), "D")).dt.strftime(date_format)


@dataclass
class Study:
    """12 hosts of 4 samples, two of them with a course. `files` are further files, as bytes."""

    samples: pd.DataFrame = field(default_factory=_samples)
    courses: pd.DataFrame | None = field(default_factory=_courses)
    config: dict = field(default_factory=dict)
    files: dict = field(default_factory=dict)

    def set(self, **cohort):
        self.config["cohort"] = self.config.get("cohort", {}) | cohort

    def use_dates(self, date_format="%Y-%m-%d"):
        self.samples["collection_date"] = dates(self.samples.pop("age_days"), date_format)
        self.samples["birth_date"] = BORN.strftime(date_format)

    def build(self):
        return build_cohort(self.samples, self.courses, parse_config(self.config))

    def write(self, folder):
        content = {"samples": "samples.tsv"}
        self.samples.to_csv(folder / "samples.tsv", sep="\t", index=False)
        if self.courses is not None:
            self.courses.to_csv(folder / "courses.tsv", sep="\t", index=False)
            content["exposures"] = "courses.tsv"
        content |= self.config
        (folder / "config.yaml").write_text(yaml.safe_dump(content))
        for name, raw in self.files.items():
            (folder / name).write_bytes(raw)
        return content

    def check(self, folder):
        """The exit status, and all that was printed."""
        self.write(Path(folder))
        return run(folder, "check")


def run(folder, *arguments):
    shown = io.StringIO()
    handler = logging.StreamHandler(shown)
    logging.getLogger("gutcast").addHandler(handler)
    try:
        with (
            contextlib.chdir(folder),
            contextlib.redirect_stdout(shown),
            contextlib.redirect_stderr(shown),
        ):
            return main(list(arguments)), shown.getvalue()
    finally:
        logging.getLogger("gutcast").removeHandler(handler)
