"""What the report calls a study's hosts, courses and variables."""

from dataclasses import dataclass

import pandas as pd

from gutcast.config import Config
from gutcast.config.words import labels_of
from gutcast.report.numbers import counted


@dataclass(frozen=True)
class Vocabulary:
    labels: dict[str, str]
    course: str  # such as "a course of amoxicillin"
    confounder: str  # what else may have acted; nothing in a trial
    strata: dict[str, tuple[str, str]]  # what each splits by, and the unit that follows a number

    @classmethod
    def of(cls, config: Config, courses: pd.DataFrame) -> "Vocabulary":
        labels, types = labels_of(config), courses["type"].unique()
        exposure = labels.get("exposure")
        if not exposure and len(types) == 1 and pd.notna(types[0]):
            exposure = types[0]
        confounder = "whatever prompted a course"
        if courses["reason"].notna().any():
            confounder = "the illness that a course treated"
        elif courses.groupby("exposure")["start_age_days"].nunique().max() == 1:
            confounder = ""
        unit = f" {config.statistics.age_unit}"
        properties = {
            "start_age": (f"the {labels['time'].lower()} at the start", unit),
            "since_previous": ("the time since the previous course", unit),
            "duration_days": ("the length of the course", " days"),
        }
        strata = {
            name: properties.get(stratum.by, (labels.get(stratum.by, name), ""))
            for name, stratum in config.statistics.strata.items()
        }
        course = f"a course of {exposure}" if exposure else "a course"
        return cls(labels, course, confounder, strata)

    def name(self, variable: str) -> str:
        return self.labels.get(variable, variable)

    @property
    def host(self) -> str:
        return self.labels["host"]

    @property
    def hosts(self) -> str:
        irregular = {"child": "children", "mouse": "mice", "person": "people", "baby": "babies"}
        return irregular.get(self.host, f"{self.host}s")

    def count_of_hosts(self, count: float) -> str:
        return counted(count, self.host, self.hosts)
