import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from streamthump.inference import linalg


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("taps", [1, 3, 4, 9, 41])
def test_fir_is_a_convolution(rng, taps):
    filter_, signal = rng.standard_normal(taps), rng.standard_normal(100)
    assert_allclose(linalg.fir(filter_, signal), np.convolve(signal, filter_, "valid"), atol=1e-12)


def test_gram_of_rows_with_zero_ends(rng):
    rows = np.triu(np.tril(rng.standard_normal((8, 12)), 4))
    rows[3] = 0
    assert_allclose(linalg.gram(rows), rows @ rows.T, atol=1e-12)


def test_cholesky_solves_and_inverts(rng):
    rows, vector = rng.standard_normal((7, 20)), rng.standard_normal(7)
    factor, solved = linalg.cholesky(rows @ rows.T), vector.copy()
    linalg.forward(factor, solved)
    linalg.backward(factor, solved)
    inverse = np.linalg.inv(rows @ rows.T)
    assert_allclose(solved, inverse @ vector, atol=1e-12)
    assert_allclose(linalg.inverse_diagonal(factor), inverse.diagonal(), atol=1e-12)


@pytest.mark.parametrize("size", [2, 5, 30])
def test_banded_factors_solve_a_toeplitz_system(rng, size):
    lags, vector = np.array([4, -1.5, 0.6, 0.2]), rng.standard_normal(size)
    expected = np.linalg.solve(toeplitz(np.r_[lags, np.zeros(size)][:size]), vector)
    general = np.triu(np.tile(lags[::-1], (size, 1))[::-1], len(lags) - size)[::-1].copy()
    linalg.band_cholesky(general)
    for band in (general, linalg.toeplitz_cholesky(lags, size)):
        solved = vector.copy()
        linalg.band_forward(band, solved)
        linalg.band_backward(band, solved)
        assert_allclose(solved, expected, atol=1e-12)
