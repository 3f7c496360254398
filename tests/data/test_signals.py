"""Signals, and the wavelet transform that measurement files rely on."""

import numpy as np
import pytest
import pywt

from steinsense.data.signals import complex_normal, from_table
from steinsense.data.wavelets import from_wavelets, to_wavelets

TABLE = np.arange(1.0, 61).reshape(12, 5)


def test_complex_normals_are_circular_with_variance_one():
    values = complex_normal(np.random.default_rng(0), 5000, 3)
    assert values.shape == (5000, 3)
    assert (np.mean(np.abs(values) ** 2), np.mean(values**2)) == pytest.approx((1, 0), abs=0.04)


def test_a_draw_from_a_table_takes_whole_rows_and_columns_of_it():
    X = from_table(TABLE, np.random.default_rng(0), N=8, B=3, k=8)
    rows, columns = np.divmod(X - 1, 5)
    assert X.shape == (8, 3)
    assert (np.unique(rows, axis=1).shape, np.unique(columns, axis=0).shape) == ((8, 1), (1, 3))


@pytest.mark.parametrize(("side", "level"), [(4, 0), (8, 1), (16, 2), (32, 3), (128, 3)])
def test_the_levels_that_stored_files_have(side, level):
    cube = np.random.default_rng(0).standard_normal((side, side, 1))
    coarse = pywt.wavedec2(cube[..., 0], "db2", "periodization", level)[0]
    np.testing.assert_allclose(to_wavelets(cube)[: coarse.size, 0], coarse.ravel())


@pytest.mark.parametrize("shape", [(32, 48, 2), (17, 31, 1), (3, 5, 3)])
def test_an_image_comes_back_from_its_wavelets(shape):
    cube = np.random.default_rng(0).standard_normal(shape)
    np.testing.assert_allclose(from_wavelets(to_wavelets(cube), shape), cube, atol=1e-12)
