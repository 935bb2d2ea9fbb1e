"""Both tail models against dense NumPy."""

import numpy as np
import pytest
from inference import dense
from numpy.testing import assert_allclose

from streamthump.inference import gp, shape
from streamthump.inference.knots import knots_for, render
from streamthump.simulate.pulses import Shape

RATE, KNOTS = 44_100, 150
TIMES = knots_for(RATE).times[:KNOTS]
TABLE_I = np.array([0.3, 0, np.log(0.07), np.log(0.013), 60, 20])


def regression(noise, kernel="decaying", choice=0):
    """A noisy tail and the kernel's bumps, both through a coloured music model."""
    basis = gp.shorten(gp.bases_for(RATE, kernel, 0.25)[choice], KNOTS)
    whitening = dense.whitening_matrix(np.array([1, -0.8]), KNOTS)[:, 1:] / noise
    target = whitening @ shape.curve(TABLE_I, TIMES, False)[0]
    return basis, whitening, target + np.random.default_rng(0).standard_normal(KNOTS)


@pytest.mark.parametrize("kernel", ["decaying", "stationary"])
def test_the_low_rank_mean_and_evidence_equal_the_full_process(kernel):
    basis, whitening, target = regression(0.01, kernel)
    design, variances = whitening @ basis.functions.T, basis.first_variances + 1e-3
    fit = gp.fit_gp(design.T @ design, design.T @ target, basis, variances, 0)
    covariance = basis.functions.T * variances @ basis.functions
    seen = whitening @ covariance @ whitening.T + np.eye(KNOTS)
    expected = covariance @ whitening.T @ np.linalg.solve(seen, target)
    assert_allclose(fit.weights @ basis.functions, expected, atol=1e-4)
    against_none = dense.log_marginal(target, design, variances) + target @ target / 2
    assert fit.log_evidence == pytest.approx(against_none, abs=0.01)


def test_the_stationary_bumps_make_a_squared_exponential_kernel():
    functions = gp.bases_for(RATE, "stationary", 0.25)[2].functions[:, 30:120]
    scale = 2**0.5 * gp.BUMP_WIDTH * gp.STATIONARY_SPACINGS[2]
    expected = np.exp(-0.5 * ((TIMES[30:120, None] - TIMES[30:120]) / scale) ** 2)
    covariance = functions.T @ functions
    assert_allclose(covariance / covariance[0, 0], expected, atol=0.003)


def test_the_fitted_height_has_the_most_likelihood():
    basis, whitening, target = regression(0.01, "stationary", 2)
    design = whitening @ basis.functions.T
    fit = gp.fit_gp(design.T @ design, design.T @ target, basis, basis.first_variances, 10)
    scores = [dense.log_marginal(target, design, f * fit.variances) for f in (0.9, 1, 1.1)]
    assert np.argmax(scores) == 1


def test_the_shape_on_its_knots_renders_the_papers_tail():
    values = shape.curve(TABLE_I, TIMES, False)
    assert_allclose(
        render(values, knots_for(RATE), 0, 8000)[0], Shape().render(RATE)[:8000], atol=1e-3
    )


def test_the_shapes_slopes_are_its_derivatives():
    slopes = shape.curve(TABLE_I, TIMES, True)[1:]
    for slope, step in zip(slopes, 1e-6 * np.diag(shape.PRIOR_SPREAD), strict=True):
        above, below = (shape.curve(TABLE_I + s, TIMES, False)[0] for s in (step, -step))
        assert_allclose(slope, (above - below) / 2e-6, atol=1e-6)
