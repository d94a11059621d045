import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from gutcast.config.model import CompactModel
from gutcast.config.scoring import Scaling
from gutcast.scoring.calibration import fit_calibration
from gutcast.scoring.families import fit_spread, log_p_value
from gutcast.scoring.scores import score_forecasts
from gutcast.scoring.shape import SkewedDistribution


def skewed(parameters, floor=-np.inf):
    mean, sd, degrees, floor = np.array([[20.0], [4], [6], [floor]])
    return SkewedDistribution(mean, sd, degrees, np.array(parameters, dtype=float)[:, None], floor)


SHAPES = [[0.2, -0.1, 0.4, 0.2], [0, 0.3, -0.6, -0.3]]


def test_without_skew_it_is_the_student_t():
    x, truth = np.array([3.0, 20, 33]), stats.t(6, 20, 4 * np.sqrt(4 / 6))
    np.testing.assert_allclose(skewed([0] * 4).log_density(x), truth.logpdf(x))
    np.testing.assert_allclose(skewed([0] * 4).log_cdf(x), truth.logcdf(x))


@pytest.mark.parametrize("parameters", SHAPES, ids=str)
def test_density_tails_quantiles_and_crps_agree(parameters):
    ours = skewed(parameters)

    def integral(function, start, end, power=1):
        return integrate.quad(lambda y: np.exp(power * function(np.array([y]))[0]), start, end)[0]

    x = ours.quantile(0.05)
    assert integral(ours.log_density, -np.inf, x[0]) == pytest.approx(0.05)
    assert np.exp([ours.log_cdf(x)[0], ours.log_sf(x)[0]]) == pytest.approx([0.05, 0.95])
    crps = integral(ours.log_cdf, -np.inf, x[0], 2) + integral(ours.log_sf, x[0], np.inf, 2)
    assert ours.crps(x)[0] == pytest.approx(crps, rel=0.002)
    assert skewed(parameters, floor=0).quantile(1e-9) == 0


@pytest.mark.parametrize("parameters", [*SHAPES, [0, 0, 1, 0.7]], ids=str)
@pytest.mark.parametrize(("side", "sign"), [("left", -1), ("right", 1)])
def test_extreme_samples_keep_finite_and_ordered_scores(parameters, side, sign):
    x = sign * np.array([1e2, 1e4, 1e20, 1e40, 1e300])
    scores = -log_p_value(skewed(parameters), x, side)
    assert np.isfinite([scores, skewed(parameters).log_density(x)]).all()
    assert (np.diff(scores) > 0).all()


def test_the_spread_is_recovered_despite_an_outlier():
    z = 1.5 * np.random.default_rng(0).standard_t(6, 5000) * np.sqrt(4 / 6)
    assert fit_spread(np.append(z, 1e4), "student_t") == pytest.approx(1.5, rel=0.05)


def test_a_bounded_target_is_skewed_away_from_the_nearer_bound():
    def forecasts(seed, n):
        rng = np.random.default_rng(seed)
        mean = rng.uniform(0.15, 0.85, n)
        observed, sd = rng.beta(8 * mean, 8 * (1 - mean)), 0.8 * np.sqrt(mean * (1 - mean) / 9)
        columns = {"mean": mean, "sd": sd, "observed": observed, "z": (observed - mean) / sd}
        return pd.DataFrame(columns).assign(
            target="y", steps=0, gap_days=7.0, host_id=np.arange(n) // 10
        )

    fitted = fit_calibration(forecasts(0, 3000), ["y"], CompactModel(), Scaling(), 1)
    scores = score_forecasts(fitted, forecasts(1, 30_000), "left")
    for rows in (scores.query("mean < 0.3"), scores.query("mean > 0.7")):
        ours = np.array([(rows["p"] < 0.05).mean(), (rows["p"] > 0.95).mean()])
        symmetric = np.array([(rows["z"] < -1.645).mean(), (rows["z"] > 1.645).mean()])
        assert ours.max() < 0.065 < symmetric.max()
        assert (np.abs(ours - 0.05) < np.abs(symmetric - 0.05)).all()
