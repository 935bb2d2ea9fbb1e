"""A fit must weigh what the engine will compute from the same weights."""

import numpy as np
import pytest
from engine import discs
from numpy.testing import assert_allclose

from streamthump import Settings
from streamthump.dsp.networks import SHIPPED_FOLDER, load_unet
from streamthump.inference.click import estimate_click, predict_click
from streamthump.inference.click_window import AFTER, BEFORE, CONTEXT
from streamthump.inference.tail import predict_tail, solve_tail
from streamthump.inference.tail_window import AUDIO, LENGTH, ROWS, prepare_tail_window

torch = pytest.importorskip("torch", reason="it comes with the training group")
click_fit, tail_fit, solves = (
    pytest.importorskip(f"training.{name}") for name in ("click_fit", "tail_fit", "solves")
)


def batch_of(fit, array):
    return torch.tensor(np.array([array] * fit.BATCH), dtype=torch.float32)


def shipped_outputs(fit, name, features):
    network = fit.make_network()
    network.load(SHIPPED_FOLDER / f"{name}.npz")
    return network(batch_of(fit, features)).detach()


def test_a_click_and_its_log_odds():
    (clean, damaged), frame = discs.damaged_music(discs.knock), discs.ONSETS[1]
    pair = damaged[frame - BEFORE - CONTEXT : frame + AFTER + CONTEXT].T.copy()
    prior = predict_click(pair, clean.std(), Settings.ar_order, load_unet("click"))
    outputs = shipped_outputs(click_fit, "click", prior.features)
    assert click_fit.log_odds_of(outputs)[0].item() == pytest.approx(prior.log_odds, abs=1e-3)
    batch = click_fit.Batch(None, None, [prior.window] * click_fit.BATCH)
    axes = solves.PosteriorMean.apply(*click_fit.terms_of(batch, outputs))[:2].numpy()
    assert np.abs(axes).max() > 0.5
    assert_allclose(axes, estimate_click(prior).axes, atol=1e-3)


def test_a_tail():
    rng, rows = np.random.default_rng(0), np.zeros((ROWS, LENGTH))
    rows[AUDIO] = rng.normal(0, 0.02, (2, LENGTH))
    rows[AUDIO, 400:] += discs.bounce(rng)[::64][: LENGTH - 400].T
    prior = predict_tail(window := prepare_tail_window(rows, 0.05))
    outputs = shipped_outputs(tail_fit, "tail", window.features)
    parts = (batch_of(tail_fit, part) for part in (window.signals, window.clicks, window.bands()))
    damage = tail_fit.estimates(outputs, *parts)[1][0].numpy()
    assert np.abs(damage).max() > 1
    assert_allclose(damage, solve_tail(prior, Settings()).damage, atol=1e-2)
