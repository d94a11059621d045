import numpy as np
import pandas as pd
import pytest

import cohorts
from gutcast.cohort.build import build_cohort
from gutcast.scoring.crossvalidation import evaluate, forecast_fold


@pytest.fixture(scope="module")
def samples():
    return build_cohort(*cohorts.tables(150), cohorts.config()).samples


def test_every_reference_sample_is_forecast_once_and_calibrated(samples):
    config = cohorts.config(crossvalidation={"folds": 3})
    forecasts = pd.concat([forecast_fold(samples, config, k) for k in range(3)], ignore_index=True)
    one_step = forecasts[forecasts["steps"] == 0]
    assert sorted(one_step["sample_id"]) == sorted(samples["sample_id"][samples["split"] != "test"])
    metrics = evaluate(forecasts, config).set_index("horizon")
    assert metrics.loc["one step", "rmse"] == pytest.approx(
        np.sqrt(((one_step["observed"] - one_step["mean"]) ** 2).mean())
    )
    assert list(metrics.index) == ["one step", "91 days", "183 days", "365 days"]
    assert metrics["coverage_90"].between(0.85, 0.95).all()
    assert metrics.loc["365 days", "crps"] > metrics.loc["one step", "crps"]


@pytest.mark.parametrize("model", cohorts.QUICK_MODELS.values(), ids=cohorts.QUICK_MODELS)
def test_a_held_out_host_does_not_shape_its_folds_model(samples, model):
    config = cohorts.config(model=model)
    before = forecast_fold(samples, config, 0)
    host = before["host_id"].iloc[0]
    changed = samples.assign(faith_pd=samples["faith_pd"].mask(samples["host_id"] == host, 99.0))
    after = forecast_fold(changed, config, 0)
    pd.testing.assert_frame_equal(
        after[after["host_id"] != host], before[before["host_id"] != host]
    )
