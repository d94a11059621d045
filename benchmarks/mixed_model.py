"""The peer: a random intercept for each host, with Wald tests, as lme4 and MaAsLin fit it."""

import numpy as np
import pandas as pd
from scipy import stats

from gutcast.stats.random_intercept import fit_random_intercept


def random_intercept_fit(host: np.ndarray, terms: np.ndarray, y: np.ndarray) -> pd.DataFrame:
    """A row a term: effect, low, high, p."""
    effect, error = fit_random_intercept(host, terms, y)
    p = 2 * stats.norm.sf(np.abs(effect) / error)
    return pd.DataFrame(
        {"effect": effect, "low": effect - 1.96 * error, "high": effect + 1.96 * error, "p": p}
    )
