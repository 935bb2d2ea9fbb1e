"""The Gibbs chain and the box against dense NumPy."""

import numpy as np
import pytest
from dsp.dense import convolution_matrix, posterior, random_terms
from numpy.testing import assert_allclose

from streamthump.inference import sampler
from streamthump.inference.box import (
    START_ERROR,
    STARTS,
    solve_box,
    tail_at_full_rate,
    with_tail_start,
)
from streamthump.inference.click_window import LENGTH
from streamthump.inference.long_term import NO_LONG_TERM
from streamthump.inference.model import Model
from streamthump.inference.sampler import draw_precisions, run_chain


def model_of(count, seed=0):
    return Model(*random_terms(6, count, np.random.default_rng(seed)), 1)


def misfits(model, damage):
    filtered = [convolution_matrix(taps, len(damage)) @ damage for taps in model.filters]
    return model.precisions * (model.targets - filtered) ** 2


def test_one_sweep_gives_the_posterior_mean():
    model = model_of(50)
    mean = run_chain(model, NO_LONG_TERM, 1, 0, np.random.default_rng(0))
    assert_allclose(mean, posterior(*model[:3])[0], atol=1e-10)


def test_the_precisions_follow_their_gamma_conditionals():
    model, rng = model_of(30), np.random.default_rng(1)
    damage = 2 * rng.standard_normal(30)
    draws = np.array([draw_precisions(model, damage, rng) for _ in range(4000)]) / model.precisions
    squares, music, prior = misfits(model, damage), sampler.MUSIC_FREEDOM, sampler.DAMAGE_FREEDOM
    expected = (music + 1) / (music + squares[0])
    assert_allclose(draws[:, 0].mean(axis=0), expected, rtol=0.01)
    assert_allclose(draws[:, 0].std(axis=0), expected * (2 / (music + 1)) ** 0.5, rtol=0.05)
    assert_allclose(draws[:, 1:].mean(), (prior + 30) / (prior + squares[1:].sum()), rtol=0.002)


def test_a_long_chain_finds_the_posterior_of_one_sample_under_heavy_tails():
    """The music's evidence lies far out, where Student's t trusts it less than a Gaussian."""
    model = Model(np.ones((2, 1)), np.ones((2, 1)), np.array([[12.0], [0]]), 1)
    grid, music, prior = np.linspace(-10, 20, 3001), sampler.MUSIC_FREEDOM, sampler.DAMAGE_FREEDOM
    density = (1 + (12 - grid) ** 2 / music) ** (-(music + 1) / 2)
    density *= (1 + grid**2 / prior) ** (-(prior + 1) / 2)
    expected = grid @ density / density.sum()
    assert expected < 5.5  # a Gaussian would give 6
    mean = run_chain(model, NO_LONG_TERM, 20_000, 100, np.random.default_rng(0))
    assert_allclose(mean, expected, atol=0.02)


def test_the_box_is_ridge_regression_on_its_own_samples():
    model, first, stop, variance = model_of(60), 20, 31, 0.7
    tail = np.where(np.arange(60) >= stop, np.linspace(1, 0, 60), 0)
    whitening = convolution_matrix(model.filters[0], 60)
    weighted = whitening[:, first:stop].T * model.precisions[0]
    normal = weighted @ whitening[:, first:stop] + np.eye(stop - first) / variance
    expected = tail.copy()
    expected[first:stop] = np.linalg.solve(normal, weighted @ (model.targets[0] - whitening @ tail))
    assert_allclose(solve_box(model, first, stop, variance, tail).damage, expected, atol=1e-8)


@pytest.mark.filterwarnings("error")
def test_a_box_that_outlasts_the_low_band_gets_no_tail_and_no_warning():
    tail = tail_at_full_rate(range(440, 700), np.ones(LENGTH), np.ones(9), offset=0)
    assert_allclose(tail, np.zeros(LENGTH))


def test_the_tails_start_is_solved_together_with_the_box():
    model, first, stop, variance = model_of(200), 20, 31, 0.7
    tail = np.where(np.arange(200) >= stop, np.linspace(9, 0, 200), 0)
    starts = np.pad(START_ERROR * tail.max() * STARTS[:, : 200 - stop], ((0, 0), (stop, 0)))
    free = np.vstack([variance**0.5 * np.eye(200)[first:stop], starts]).T
    whitening = convolution_matrix(model.filters[0], 200)
    weighted = (whitening @ free).T * model.precisions[0]
    normal = weighted @ whitening @ free + np.eye(free.shape[1])
    sizes = np.linalg.solve(normal, weighted @ (model.targets[0] - whitening @ tail))
    box = with_tail_start(model, solve_box(model, first, stop, variance, tail), variance)
    assert_allclose(box.damage, tail + free @ sizes, atol=1e-8)
