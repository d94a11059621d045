import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from gutcast.scoring.families import fit_degrees, log_p_value, match_moments, normal_scores

MEAN, SD, DEGREES = 20.0, 4.0, 6.0
TRUTHS = {
    "normal": stats.norm(MEAN, SD),
    "student_t": stats.t(DEGREES, MEAN, SD * np.sqrt(4 / 6)),
    "gamma": stats.gamma(25, scale=0.8),
}
X = np.array([3.0, 15, 20, 33])


def ours(family, degrees=DEGREES):
    return match_moments(family, np.array([MEAN]), np.array([SD]), np.array([degrees]))


@pytest.mark.parametrize(("family", "truth"), TRUTHS.items())
def test_agrees_with_scipy(family, truth):
    assert (truth.mean(), truth.std()) == pytest.approx((MEAN, SD))
    distribution = ours(family)
    np.testing.assert_allclose(distribution.log_density(X), truth.logpdf(X))
    np.testing.assert_allclose(distribution.quantile(0.05), truth.ppf(0.05))
    np.testing.assert_allclose(
        normal_scores(distribution, X), stats.norm.ppf(truth.cdf(X)), atol=1e-9
    )
    below, above = truth.cdf(X), truth.sf(X)
    for side, p in {"left": below, "right": above, "both": 2 * np.minimum(below, above)}.items():
        np.testing.assert_allclose(np.exp(log_p_value(distribution, X, side)), p)


@pytest.mark.parametrize(("family", "truth"), TRUTHS.items())
def test_crps_is_its_integral(family, truth):
    below = integrate.quad(lambda y: truth.cdf(y) ** 2, -np.inf, 15)[0]
    above = integrate.quad(lambda y: truth.sf(y) ** 2, 15, np.inf)[0]
    assert ours(family).crps(np.array([15.0]))[0] == pytest.approx(below + above, rel=1e-6)


@pytest.mark.parametrize("family", TRUTHS)
def test_extreme_samples_keep_finite_and_ordered_scores(family):
    high = -log_p_value(ours(family), np.array([1e2, 1e4, 1e20, 1e60, 1e300]), "right")
    small = [1, 1e-20, 1e-200] if family == "gamma" else [-1e2, -1e20, -1e300]
    low = -log_p_value(ours(family), np.array(small), "left")
    for scores in (high, low):
        assert np.isfinite(scores).all()
        assert (np.diff(scores) > 0).all()


def test_far_tails_agree_with_arbitrary_precision():
    gamma = ours("gamma")
    upper = mpmath.log(mpmath.gammainc(25, 2000 / 0.8, regularized=True))
    lower = mpmath.log(mpmath.gammainc(25, 0, 1e-20 / 0.8, regularized=True))
    assert gamma.log_sf(np.array([2000.0]))[0] == pytest.approx(float(upper), rel=1e-6)
    assert gamma.log_cdf(np.array([1e-20]))[0] == pytest.approx(float(lower), rel=1e-6)
    heavy = ours("student_t", degrees=100)
    t = (-1e6 - MEAN) / heavy.scale[0]
    tail = mpmath.log(mpmath.betainc(50, 0.5, 0, 100 / (100 + t**2), regularized=True) / 2)
    assert heavy.log_cdf(np.array([-1e6]))[0] == pytest.approx(float(tail), rel=1e-6)


def test_degrees_of_freedom_are_recovered():
    z = np.random.default_rng(0).standard_t(5, 20_000) * np.sqrt(3 / 5)
    assert fit_degrees(z) == pytest.approx(5, rel=0.1)
