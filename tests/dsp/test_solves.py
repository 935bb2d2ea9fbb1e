"""The compiled solves against dense NumPy."""

import numpy as np
import pytest
from dsp.dense import convolution_matrix, posterior, random_terms
from numpy.testing import assert_allclose

from streamthump.dsp import banded, dense


@pytest.mark.parametrize("taps", [1, 3, 4, 9, 41])
def test_convolve(taps):
    rng = np.random.default_rng(taps)
    filter_, signal = rng.standard_normal(taps), rng.standard_normal(100)
    expected = convolution_matrix(filter_, 100) @ signal
    assert_allclose(banded.convolve(filter_, signal), expected, atol=1e-12)


@pytest.mark.parametrize("taps", [1, 3, 23])
def test_smoothing_has_no_delay(taps):
    window, signal = np.hanning(taps + 2)[1:-1], np.random.default_rng(taps).standard_normal(100)
    assert_allclose(banded.smoothed(window, signal), np.convolve(signal, window, "same"))


@pytest.mark.parametrize("count", [3, 20, 121])
@pytest.mark.parametrize("width", [1, 2, 6, 12, 13, 14, 33, 41])
def test_the_banded_solve_gives_the_posterior_mean_and_covariance(width, count):
    filters, precisions, targets = random_terms(width, count, np.random.default_rng(width))
    mean, covariance = posterior(filters, precisions, targets)
    factor, pull = banded.factorise(filters, precisions), banded.weigh(filters, precisions, targets)
    assert_allclose(banded.solve(factor, pull, np.zeros(0)), mean, atol=1e-10)
    spread = np.array([banded.solve(factor, 0 * pull, unit) for unit in np.eye(count)])
    assert_allclose(spread.T @ spread, covariance, atol=1e-10)


@pytest.mark.parametrize("count", [4, 20, 120])
@pytest.mark.parametrize("width", [5, 13, 33])
@pytest.mark.parametrize("run", [2, 4])
def test_precisions_that_come_in_runs_and_targets_that_are_left_out(run, width, count):
    filters, precisions, targets = random_terms(width, count, np.random.default_rng(width))
    precisions[0], targets[1:] = np.repeat(precisions[0, ::run], run), 0
    factor = banded.factorise(filters, precisions)
    found = banded.solve(factor, banded.weigh(filters, precisions, targets[:1]), np.zeros(0))
    assert_allclose(found, posterior(filters, precisions, targets)[0], atol=1e-10)


def test_the_small_cholesky_solve():
    rng = np.random.default_rng(0)
    rows, vector = rng.standard_normal((7, 20)), rng.standard_normal(7)
    factor, solved = rows @ rows.T, vector.copy()
    dense.factorise_in_place(factor)
    dense.forward(factor, solved)
    dense.backward(factor, solved)
    assert_allclose(solved, np.linalg.solve(rows @ rows.T, vector), atol=1e-12)
