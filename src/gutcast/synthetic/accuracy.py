"""How far a trained NJODE is from the true conditional moments."""

import numpy as np
import pandas as pd

from gutcast.synthetic.forecaster import GridForecaster
from gutcast.synthetic.process import OBSERVATION_RATE, Process

TEST_PATHS = 200
SAMPLINGS = {"sparse": OBSERVATION_RATE, "dense": 1.0}


def forecast_errors(
    forecaster: GridForecaster, process: Process, purpose: str = "accuracy"
) -> pd.DataFrame:
    """Mean squared errors at the observations of unseen paths, with standard errors over paths.

    The paper's measure, `both`, averages the errors just `before` and just `after` each jump.
    """
    rows = []
    for sampling, rate in SAMPLINGS.items():
        paths = process.observe(TEST_PATHS, purpose, rate)
        path, point = np.nonzero(paths.observed)
        value = paths.values[paths.observed]
        later = np.flatnonzero(point > 0)  # the starting value is given, not forecast
        gap = point[later] - point[later - 1]
        before, after = (moments[:, later] for moments in forecaster.at_observations(paths))
        truth = process.true_moments(value[later - 1], point[later - 1], gap)
        squared = {
            "before": (before - np.stack(truth)) ** 2,
            "after": (after - np.stack([value[later], np.zeros(len(later))])) ** 2,
        }
        squared["both"] = (squared["before"] + squared["after"]) / 2
        for jump, errors in squared.items():
            by_path = pd.DataFrame(errors.T, columns=["mean", "sd"]).groupby(path[later]).mean()
            rows += [
                (sampling, jump, moment, column.mean(), column.sem())
                for moment, column in by_path.items()
            ]
    return pd.DataFrame(rows, columns=["sampling", "jump", "moment", "mse", "standard_error"])
