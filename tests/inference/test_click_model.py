"""The click's likelihood, draws and chain against dense NumPy."""

import numpy as np
import pytest
from inference import dense
from numpy.testing import assert_allclose

from streamthump.inference.click_chain import PRIOR_SCALE, PRIOR_SHAPE, ChainPlan, run_click_chain
from streamthump.inference.click_likelihood import (
    add_log_likelihoods,
    build_click_model,
    draw_click,
    factorise,
)
from streamthump.inference.head import (
    ClickPrior,
    click_from_head_alone,
    eliminate_click,
    observe_head,
)

FRAMES, ONSETS, LONGEST = 40, 6, 7
TAILS = dense.tail_functions(30)


def clicked(click, seed=0):
    signal = dense.music(dense.ORDER + FRAMES, np.random.default_rng(seed))
    signal[dense.ORDER + 2 :][: len(click)] += click
    return signal, dense.whitening_matrix(dense.WHITENER, FRAMES) @ signal


def dense_log_likelihoods(whitened, variance):
    return np.array(
        [
            [
                dense.log_marginal(whitened, *dense.click_design(FRAMES, TAILS, onset, m, variance))
                for m in range(1, LONGEST + 1)
            ]
            for onset in range(ONSETS)
        ]
    )


@pytest.mark.parametrize("variance", [1e-3, 0.5])
def test_marginal_likelihood(variance):
    signal, whitened = clicked([0.5, -0.8, 0.3])
    model = build_click_model(signal, dense.WHITENER, TAILS, LONGEST)
    ours = np.zeros((ONSETS, LONGEST))
    for onset, row in enumerate(ours):
        add_log_likelihoods(model, factorise(model, variance), onset, row)
    expected = dense_log_likelihoods(whitened, variance)
    assert_allclose(ours - ours[0, 0], expected - expected[0, 0], atol=1e-7)


def test_draws_of_the_hidden_music_have_the_posterior_mean_and_covariance():
    signal, whitened = clicked([0.5, -0.8, 0.3])
    model = build_click_model(signal, dense.WHITENER, TAILS, LONGEST)
    factors, size = factorise(model, 0.4), 4 + len(TAILS)
    noises = np.vstack([np.zeros(size), np.eye(size)])
    draws = np.array([np.concatenate(draw_click(model, factors, 2, noise)) for noise in noises])
    mean, covariance = dense.posterior(whitened, *dense.click_design(FRAMES, TAILS, 2, 4, 0.4))
    assert_allclose(draws[0], mean, atol=1e-10)
    assert_allclose((draws[1:] - mean).T @ (draws[1:] - mean), covariance, atol=1e-10)


def test_the_chain_visits_bounds_as_often_as_enumeration_says():
    signal, whitened = clicked([0.1, -0.14, 0.08])  # faint, so that many bounds are plausible
    variances = np.geomspace(1e-6, 1e3, 90)
    log_priors = -PRIOR_SHAPE * np.log(variances) - PRIOR_SCALE / variances  # per log variance
    log_joint = np.array([dense_log_likelihoods(whitened, variance) for variance in variances])
    exact = np.exp(log_joint - log_joint.max() + log_priors[:, None, None]).sum(axis=0)
    exact /= exact.sum()
    plan = ChainPlan(ONSETS, LONGEST, 3, 0, 0.1, 40_000)
    trace = run_click_chain(
        signal[None], dense.WHITENER[None], TAILS, plan, np.random.default_rng(0)
    )
    visits = np.zeros_like(exact)
    np.add.at(visits, (trace.onsets, trace.lengths - 1), 1 / plan.sweeps)
    assert exact.max() < 0.5
    assert np.abs(visits - exact).sum() / 2 < 0.03


@pytest.mark.parametrize("carry", [0.0, 0.95])
def test_the_click_and_the_tails_head_are_solved_together(carry):
    length, rng = 5, np.random.default_rng(2)
    signal, whitened = clicked([0.5, -0.8, 0.3])
    frames = np.arange(FRAMES - length)
    shares = np.maximum(1 - np.abs(frames - np.array([[0], [12], [24]])) / 12, 0)
    variances = rng.uniform(0.01, 0.3, length + 1)
    columns = np.zeros((FRAMES, length + len(shares)))
    columns[:length, :length], columns[length:, length:] = np.eye(length), shares.T
    design = dense.whitening_matrix(dense.WHITENER, FRAMES)[:, dense.ORDER :] @ columns
    steps = (np.eye(columns.shape[1]) - carry * np.eye(columns.shape[1], k=-1))[: length + 1]
    precision = design.T @ design + steps.T / variances @ steps
    precision[length:, length:] += 0.01 * np.eye(len(shares))
    expected = np.linalg.solve(precision, design.T @ whitened)[:length]
    data = observe_head(signal, dense.WHITENER, length, shares)
    head = eliminate_click(data, ClickPrior(carry, variances))
    assert_allclose(click_from_head_alone(head), expected, atol=1e-10)
