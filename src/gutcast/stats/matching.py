"""The static baseline: a sample's shortfall against like samples of unexposed hosts."""

import numpy as np
import pandas as pd

from gutcast.config import Config
from gutcast.stats.alignment import is_young_enough


def matched_differences(samples: pd.DataFrame, config: Config) -> pd.DataFrame:
    """Rows of sample_id, target and value: the mean of matching reference samples minus its own.

    Samples match if their age, rounded to one unit, and their covariates agree; a numeric covariate
    agrees within thirds of the reference. The value is NaN where nothing matches.
    """
    samples = samples[is_young_enough(samples["aligned_age_days"], config.statistics)]
    is_reference = samples["split"] != "test"
    keys = [(samples["age_days"] / config.statistics.unit_days).round()]
    keys += [as_levels(samples[name], is_reference) for name in config.covariates]
    own = samples[config.targets]
    expected = own.where(is_reference, axis=0).groupby(keys, dropna=False).transform("mean")
    differences = (expected - own).set_axis(samples["sample_id"]).rename_axis(columns="target")
    return differences.stack().reset_index(name="value")


def as_levels(values: pd.Series, is_reference: pd.Series) -> pd.Series:
    """Categories as they are, numbers as thirds of the reference; missing is a level."""
    if values.dtype.kind in "iuf" and values[is_reference].nunique() > 3:
        low, high = values[is_reference].quantile([1 / 3, 2 / 3])
        names = np.array([f"≤ {low:.4g}", f"{low:.4g} to {high:.4g}", f"> {high:.4g}"])
        thirds = names[np.searchsorted([low, high], values).clip(max=2)]
        values = pd.Series(thirds, index=values.index).where(values.notna())
    return values.astype(object).where(values.notna(), "missing").map(str)
