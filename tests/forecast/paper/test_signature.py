"""Signatures against the RoughPy library."""

import numpy as np
import pytest

from gutcast.forecast.paper.signature import observed_signature, running_signature, signature_size


def library_signature(increments, depth):
    roughpy = pytest.importorskip("roughpy")
    context = roughpy.get_context(increments.shape[1], depth, roughpy.DPReal)
    stream = roughpy.LieIncrementStream.from_increments(increments.copy(), ctx=context)
    return np.array(stream.signature(roughpy.RealInterval(0, len(increments))))[1:]


@pytest.mark.parametrize(("dimension", "depth"), [(2, 1), (2, 2), (3, 3), (2, 4)])
def test_every_prefix_equals_the_library(dimension, depth):
    increments = np.random.default_rng(depth).normal(size=(2, 5, dimension))
    ours = running_signature(increments, depth)
    assert ours.shape == (2, 5, signature_size(dimension, depth))
    for path, last in np.ndindex(2, 5):
        expected = library_signature(increments[path, : last + 1], depth)
        np.testing.assert_allclose(ours[path, last], expected, atol=1e-10)


def test_hidden_samples_are_skipped_and_missing_targets_keep_their_value():
    time = np.array([[0.1, 0.2, 0.5, 0.9]])
    targets = np.array([[[1, 2], [np.nan, np.nan], [4, np.nan], [3, 7]]])
    ours = observed_signature(time, targets, depth=2)[0]
    corners = np.array([[0, 0, 0], [0.1, 1, 2], [0.5, 4, 2], [0.9, 3, 7]])
    np.testing.assert_allclose(ours[1], ours[0])
    np.testing.assert_allclose(ours[3], library_signature(np.diff(corners, axis=0), 2), atol=1e-10)
