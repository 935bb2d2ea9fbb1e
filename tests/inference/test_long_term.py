"""The long-term predictor against dense NumPy, and what it is for."""

import numpy as np
import pytest
from dsp.dense import convolution_matrix, random_terms
from engine.material import RATE, gain, stream, with_pulse
from numpy.testing import assert_allclose
from scipy.linalg import solve_toeplitz

from streamthump import Settings
from streamthump.dsp.banded import factorise
from streamthump.dsp.long_filters import correlate, levinson
from streamthump.inference import long_term, second_look
from streamthump.inference.long_term import CONTEXT, ORDER, LongTerm, fit_long_term
from streamthump.inference.model import Model, posterior_mean


@pytest.mark.parametrize(
    ("taps", "length", "count", "shift"),
    [
        (1, 1, 1, 0),
        (768, 1024, 1024, 767),
        (768, 1791, 1024, 0),
        (300, 300, 500, 0),
        (5, 9, 97, 200),
    ],
)
def test_the_correlation(taps, length, count, shift):
    rng = np.random.default_rng(0)
    taps, signal = (rng.standard_normal(size, np.float32) for size in (taps, length))
    expected = np.correlate(np.pad(signal, (shift, count + len(taps))), taps)[:count]
    assert_allclose(correlate(taps, signal, count, shift), expected, atol=1e-3)


def test_levinson_solves_the_normal_equations():
    lags = 0.9 * 0.99 ** np.arange(200) * np.cos(0.3 * np.arange(200))
    lags[0] = 1
    predictor = solve_toeplitz(lags[:-1], lags[1:])
    expected = np.r_[1, -predictor] / np.sqrt(1 - predictor @ lags[1:])
    assert_allclose(levinson(lags.astype(np.float32))[::-1], expected, atol=1e-5)


@pytest.mark.parametrize(("steps", "tolerance"), [(long_term.STEPS, 0.01), (40, 1e-4)])
def test_the_steps_reach_the_dense_solution(steps, tolerance, monkeypatch):
    count, order, rng = 60, 25, np.random.default_rng(0)
    model = Model(*random_terms(6, count, rng), 1)
    taps = np.r_[rng.normal(0, 0.06, order), 1.2].astype(np.float32)
    before = rng.standard_normal(order, np.float32)
    whitening = convolution_matrix(taps[::-1], order + count)[order:]
    designs = [convolution_matrix(row, count) for row in model.filters]
    design = np.vstack([whitening[:, order:] @ designs[0], *designs[1:]])
    target = np.r_[whitening @ np.r_[before, model.targets[0]], model.targets[1:].ravel()]
    weighted = design.T * model.precisions.ravel()
    expected, short = np.linalg.solve(weighted @ design, weighted @ target), posterior_mean(model)
    monkeypatch.setattr(long_term, "STEPS", steps)
    factor, solve = factorise(*model[:2]), long_term.with_long_term.py_func
    found = solve(model, LongTerm(taps, before), short, factor, (0, count))
    assert np.linalg.norm(found - expected) < tolerance * np.linalg.norm(short - expected)
    compiled = long_term.long_term_mean(model, LongTerm(taps, before))
    assert np.linalg.norm(compiled - expected) < 0.01 * np.linalg.norm(short - expected)


def test_an_earlier_hit_in_the_window_is_not_echoed():
    """The network gives its samples no weight, but the predictor would carry them forward."""
    count, lag, hit = 1024, 500, slice(0, 32)
    heard, precisions = np.random.default_rng(0).standard_normal((1, count)), np.ones((2, count))
    heard[0, hit], precisions[0, hit] = 100, 1e-6
    model = Model(np.ones((2, 1)), precisions, heard, 1)
    taps = np.r_[-0.3, np.zeros(lag - 1), 1].astype(np.float32)
    predictor = LongTerm(taps, np.zeros(lag, np.float32))
    linear = long_term.long_term_mean(model, predictor._replace(loudest_left=np.inf))
    assert np.abs(linear).max() > 10
    assert np.abs(long_term.long_term_mean(model, predictor)).max() < 3


def as_its_own_innovations(signal):
    return signal, np.ones(1), signal[CONTEXT : CONTEXT + 1024], np.zeros(1024)


def test_other_clicks_do_not_spoil_the_fit():
    rng, time = np.random.default_rng(0), np.arange(2 * CONTEXT + 1024)
    notes = sum(np.sin(pitch * time) for pitch in rng.uniform(0.02, 0.5, 12)) / 6**0.5
    clicks = 40 * (time % 700 == 0) * rng.standard_normal(len(time))
    taps = fit_long_term(*as_its_own_innovations(notes + clicks)).taps
    assert np.correlate(notes, taps / taps[-1]).std() < 0.1 * notes.std()


def test_silence_predicts_nothing():
    taps = fit_long_term(*as_its_own_innovations(np.zeros(CONTEXT + 1024))).taps
    assert_allclose(taps, np.eye(ORDER + 1)[-1], atol=0.02)


@pytest.mark.parametrize("latency", [0.25, 0.5])
def test_a_held_chord_is_carried_through_a_pop(latency, monkeypatch):
    rng, time = np.random.default_rng(0), np.arange(3 * RATE)[:, None] / RATE
    partials = [(root * k, 1 / k) for root in (131, 165, 196, 247) for k in range(1, 20)]
    clean = sum(size * np.sin(2 * np.pi * (f * time + rng.random(2))) for f, size in partials)
    clean = damaged = 0.05 * clean / clean.std() + rng.normal(0, 0.001, clean.shape)
    onsets = RATE // 2 + 11_111 * np.arange(8)
    for onset in onsets:
        decay, period = rng.uniform([10, 25], [30, 60])
        pop = np.exp(-np.arange(200) / decay) * np.cos(np.arange(200) / period)
        damaged = with_pulse(damaged, onset, np.outer(pop, rng.permutation([0.7, 0.2])))

    def measured():
        marks = [(onset / RATE,) * 2 for onset in onsets]
        restored, _ = stream(damaged, settings=Settings(latency=latency), force=marks)
        pops = (np.split(audio, onsets - 1000)[1:] for audio in (clean, damaged, restored))
        return np.median(list(map(gain, *pops)))

    with_it = measured()

    def none_for_each_axis(*given):
        return [long_term.NO_LONG_TERM for _ in second_look.fit_long_terms(*given)]

    monkeypatch.setattr("streamthump.inference.refine.fit_long_terms", none_for_each_axis)
    assert with_it > measured() + 3
