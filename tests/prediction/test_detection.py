import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from gutcast.prediction.detection import auc_over_hosts


def clustered(seed, shift):
    rng = np.random.default_rng(seed)
    hosts = pd.Series(np.repeat(np.arange(30), 8))
    is_positive = pd.Series(rng.random(240) < rng.beta(1, 3, 30)[hosts])
    values = rng.normal(size=30)[hosts] + rng.normal(size=240) + shift * is_positive
    return values.round(1), is_positive, hosts


def test_the_auc_is_scikit_learns_even_with_ties():
    values, is_positive, hosts = clustered(0, 1)
    found = auc_over_hosts(values, is_positive, hosts)
    assert found["auc"] == pytest.approx(roc_auc_score(is_positive, values))


def test_the_interval_allows_for_hosts_that_resemble_themselves():
    found = pd.DataFrame(auc_over_hosts(*clustered(seed, 0)) for seed in range(200))
    assert 0.91 <= ((found["low"] < 0.5) & (found["high"] > 0.5)).mean() <= 0.99


def test_few_hosts_get_no_interval():
    values, is_positive, hosts = clustered(0, 1)
    assert "low" not in auc_over_hosts(values, is_positive, hosts % 5)
