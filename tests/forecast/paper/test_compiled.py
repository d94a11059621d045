"""The compiled operations against NumPy."""

import numpy as np
import pytest
import torch

from gutcast.forecast.paper import compiled


@pytest.mark.parametrize(("inputs", "outputs"), [(1, 16), (19, 48), (315, 304)])
def test_a_product_of_any_height_is_right_and_stays_in_its_rows(inputs, outputs):
    rng = np.random.default_rng(0)
    layer = rng.standard_normal((1 + inputs, outputs), np.float32)
    panels = compiled.pack(torch.from_numpy(layer))
    for rows in [*range(32), 95, 96, 97, 200]:
        x = np.full((rows, inputs + 3), np.nan, np.float32)  # the padding must not be read
        x[:, :inputs] = rng.standard_normal((rows, inputs))
        room = np.full((rows + 2, outputs), 7, np.float32)
        compiled.affine(x, panels, room[1:-1])
        expected = layer[0] + x[:, :inputs].astype(float) @ layer[1:]
        np.testing.assert_allclose(room[1:-1], expected, atol=2e-4)
        assert (room[[0, -1]] == 7).all()


@pytest.mark.parametrize(("x", "out"), [((4, 7), (4, 16)), ((4, 8), (3, 16)), ((4, 8), (4, 15))])
def test_shapes_that_do_not_fit_are_refused(x, out):
    panels = compiled.pack(torch.zeros(9, 16))
    with pytest.raises(ValueError, match="do not fit"):
        compiled.affine(np.zeros(x, np.float32), panels, np.zeros(out, np.float32))


def test_tanh_is_exact_to_single_precision():
    size = np.concatenate([np.geomspace(1e-30, 1e30, 2000), np.linspace(0, 12, 100_000), [np.inf]])
    x = np.stack([size, -size]).astype(np.float32)
    expected = np.tanh(x.astype(float))
    compiled.activate(x, x.shape[1], True, None, 1.0)
    np.testing.assert_allclose(x, expected, rtol=5e-7)


@pytest.mark.parametrize("is_tanh", [True, False])
def test_an_activation_keeps_nan_so_that_an_overflow_is_noticed(is_tanh):
    x = np.full((1, 33), np.nan, np.float32)
    compiled.activate(x, 33, is_tanh, None, 1.0)
    assert np.isnan(x).all()
