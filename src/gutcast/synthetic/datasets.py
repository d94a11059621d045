"""The densely observed paths of the study. They are simulated again wherever they are needed."""

import pandas as pd

from gutcast.config.synthetic import PATH_KINDS, Synthetic
from gutcast.synthetic.process import TIME, LabelledPaths, Process


def labelled_sets(process: Process, kind: str, settings: Synthetic) -> dict[str, LabelledPaths]:
    """The `evaluation` paths of a kind and, for an anomaly, those that train its `detector`."""
    counts = {"evaluation": settings.evaluation_paths}
    if kind != "clean":
        counts["detector"] = settings.detector_paths
    return {purpose: process.simulate(kind, count, purpose) for purpose, count in counts.items()}


def example_paths(process: Process) -> pd.DataFrame:
    """One path of each kind, with the season and the expected path."""
    tables = []
    for kind in PATH_KINDS:
        values, anomalous = process.simulate(kind, 10, "examples")
        shown = anomalous.any(axis=1).argmax()  # one path in seven has no spike
        path = {"kind": kind, "time": TIME, "value": values[shown], "anomalous": anomalous[shown]}
        truth = {"season": process.season, "expected": process.expected_path}
        tables.append(pd.DataFrame(path | truth))
    return pd.concat(tables, ignore_index=True)
