"""Where unexposed samples lie at each age: the background to a picture of one host."""

import numpy as np
import pandas as pd

FILE_NAME = "percentiles.json"
PERCENTILES = {"p05": 5, "p25": 25, "p50": 50, "p75": 75, "p95": 95}
SAMPLES_PER_CLASS, MOST_CLASSES = 60, 16


def reference_percentiles(samples: pd.DataFrame, targets: list[str]) -> dict[str, dict[str, list]]:
    """By target, `days` and each percentile there, in classes of age with equally many samples.

    The first and last class are repeated at the ends of the ages sampled.
    """
    found = {}
    for target in targets:
        known = samples.loc[samples["split"] != "test", ["age_days", target]].dropna()
        age, values = known.sort_values("age_days").to_numpy(dtype=float).T
        count = np.clip(len(age) // SAMPLES_PER_CLASS, 1, MOST_CLASSES)
        classes = np.array_split(np.arange(len(age)), count)
        levels = np.array(
            [np.percentile(values[rows], list(PERCENTILES.values())) for rows in classes]
        )
        levels = np.pad(levels, ((1, 1), (0, 0)), mode="edge")
        days = [age[0], *(age[rows].mean() for rows in classes), age[-1]]
        found[target] = {"days": list(map(float, days))} | dict(
            zip(PERCENTILES, levels.T.tolist(), strict=True)
        )
    return found
