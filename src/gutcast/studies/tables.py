"""What harmonising a study gives."""

from dataclasses import dataclass

import pandas as pd

from gutcast.files.output import write_table


@dataclass(frozen=True)
class StudyTables:
    """Sample and course tables with gutcast's own headers, and what was left out of each."""

    samples: pd.DataFrame
    courses: pd.DataFrame
    dropped: pd.DataFrame
    courses_left_out: pd.DataFrame

    def write(self, **paths: str) -> None:
        for name, path in paths.items():
            write_table(getattr(self, name), path)


class Sieve:
    """Drops samples step by step, and remembers why."""

    def __init__(self, samples: pd.DataFrame) -> None:
        self.kept = samples
        self._dropped: list[tuple[str, str, str]] = []

    def drop(self, rows: pd.Series, reason: str) -> None:
        rows = rows.reindex(self.kept.index)
        self._dropped += [(name, "study", reason) for name in self.kept.loc[rows, "sample_id"]]
        self.kept = self.kept[~rows]

    @property
    def dropped(self) -> pd.DataFrame:
        return pd.DataFrame(self._dropped, columns=["sample_id", "stage", "reason"])
