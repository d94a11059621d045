"""Terms for all that changes a target apart from the courses: age, and the adjusters."""

import numpy as np
import pandas as pd

from gutcast.forecast.encoding import Category, Number
from gutcast.stats.response.timeline import Timeline

PLAIN_AGE_TERMS = 6
MOST_AGE_TERMS, SAMPLES_PER_AGE_TERM = 16, 150
MOST_VISITS, SAMPLES_PER_VISIT = 60, 8


def age_terms(age: pd.Series, count: int) -> np.ndarray:
    """(N, count) cubic B-splines with knots at quantiles of age, less the constant."""
    from scipy.interpolate import BSpline

    first, last = age.min(), age.max()
    if first == last:
        return np.empty((len(age), 0))
    inner = np.unique(np.quantile(age, np.linspace(0, 1, count - 1)[1:-1]))
    knots = np.concatenate([[first] * 4, inner[(inner > first) & (inner < last)], [last] * 4])
    return BSpline.design_matrix(age.to_numpy(dtype=float), knots, 3).toarray()[:, 1:]


def background_terms(timeline: Timeline, adjusters: list[str]) -> np.ndarray:
    """Without controls, age cannot be told from the course, and is left out."""
    samples = timeline.samples
    age, terms = samples["age_days"], [np.empty((len(samples), 0))]
    if timeline.is_controlled:
        # Hosts that all visit on the same days share whatever happened on each.
        if age.nunique() <= min(MOST_VISITS, len(age) / SAMPLES_PER_VISIT):
            terms.append(pd.get_dummies(age, drop_first=True).to_numpy(dtype=float))
        else:
            count = np.clip(len(age) // SAMPLES_PER_AGE_TERM, PLAIN_AGE_TERMS, MOST_AGE_TERMS)
            terms.append(age_terms(age, int(count)))
    return np.column_stack([*terms, *(encode(samples[name]) for name in adjusters)])


def encode(values: pd.Series) -> np.ndarray:
    """(N, terms) of one column, as the forecasters encode it."""
    if values.nunique() < 2:
        return np.empty((len(values), 0))
    if values.dtype.kind in "iuf":
        return Number.learn("", values).encode(values)
    levels = sorted(set(values.dropna().map(str).str.casefold()))
    return Category(name="", levels=levels).encode(values)
