import numpy as np
import pytest

from gutcast.forecast.basis import spline_basis
from gutcast.forecast.gaussian_process import Form, Kernel, filter_series, fit_process
from gutcast.forecast.paths import Paths


def covariance(age, kernel):
    apart = np.abs(age[:, None] - age)
    return (
        kernel.intercept
        + kernel.fluctuation * np.exp(-apart / kernel.memory_days)
        + np.eye(len(age))
    )


@pytest.mark.parametrize("seed", range(5))
def test_filter_equals_conditioning_a_dense_gaussian(seed):
    rng = np.random.default_rng(seed)
    age, y, known = np.sort(rng.uniform(0, 900, 12)), rng.normal(size=12), rng.random(12) < 0.7
    kernel = Kernel(*rng.uniform(0.2, 2, 2), rng.uniform(20, 300))
    mean, variance = filter_series(y[None, :, None], known[None], age[None], kernel)
    dense = covariance(age, kernel)
    for k in range(12):
        past = np.flatnonzero(known[:k])
        weights = np.linalg.solve(dense[np.ix_(past, past)], dense[past, k])
        assert mean[0, k, 0] == pytest.approx(weights @ y[past])
        assert variance[0, k] == pytest.approx(dense[k, k] - weights @ dense[past, k])


def test_fit_recovers_a_known_kernel():
    rng, truth = np.random.default_rng(0), Kernel(1.0, 2.0, 90.0)
    age = np.sort(rng.uniform(0, 900, (300, 20)), axis=1)
    noise = np.array([rng.multivariate_normal(np.zeros(20), covariance(a, truth)) for a in age])
    nothing = np.zeros((300, 20, 0))
    paths = Paths(age, np.full(300, 20), (age / 50 + 3 * noise)[..., None], nothing, nothing)
    fitted = fit_process(paths, Form())
    np.testing.assert_allclose(fitted.kernels[0], [1, 2, 90], rtol=0.25)
    np.testing.assert_allclose(np.exp(fitted.scale_weights), 3, rtol=0.15)


def test_basis_sums_to_one_and_is_constant_beyond_its_knots():
    basis = spline_basis(np.array([-50, 0, 3, 47, 100, 900.0]), np.array([0, 10, 100.0]))
    np.testing.assert_allclose(basis.sum(axis=1), 1)
    np.testing.assert_array_equal(basis[[0, 5]], basis[[1, 4]])
