import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from streamthump.dsp.bands import LOW_RATE, LOW_STEP
from streamthump.dsp.long_filters import sliding_products
from streamthump.verdict.repetition import REPETITION_FEATURES, Repetition
from streamthump.verdict.turns import turn_lengths

LENGTH, HIT = round(6 * LOW_RATE), round(5.7 * LOW_RATE)
BAR = round(2.1 * LOW_RATE)  # no whole number of turns at any speed
KICK = np.exp(-np.arange(60) / 20) * np.sin(np.arange(60) / 2)


def features(earlier_hits, hop=64):
    """Of a hit with a kick, over hi-hats that repeat in every bar."""
    rng = np.random.default_rng(0)
    treble = np.resize(1e-4 + 1e-2 * (rng.random(BAR) < 0.02), LENGTH)
    low = 1e-3 * rng.standard_normal(LENGTH)
    for place in (*earlier_hits, HIT):
        treble[place] = 1
        low[place:][: len(KICK)] += KICK
    repetition = Repetition(turn_lengths(None))
    for start in range(0, LENGTH, hop):
        end = min(start + hop, LENGTH)
        repetition.hear(end, np.array([low[start:end]] * 2), treble[start:end])
    return dict(zip(REPETITION_FEATURES, repetition.features(HIT * LOW_STEP, 0.1), strict=True))


def test_the_sliding_products_match_dense_numpy():
    rng = np.random.default_rng(0)
    wave, signal = (rng.standard_normal(n).astype(np.float32) for n in (24, 300))
    windows = sliding_window_view(signal.astype(float), len(wave))
    products, energies = sliding_products(wave, signal)
    np.testing.assert_allclose(products, windows @ wave, atol=1e-4)
    np.testing.assert_allclose(energies, np.square(windows).sum(axis=1), rtol=1e-5)


def test_a_drum_was_there_a_bar_ago():
    found = features([HIT - BAR])
    assert min(found["rhythm_with_click"], found["rhythm_with_bass"]) > 0.9
    assert found["bass_twin"] > 4


def test_damage_was_not_there_a_bar_ago():
    found = features([])
    assert found["rhythm_without_click"] > 0.95
    assert found["rhythm_with_click"] == 0
    assert found["bass_twin"] < 0.1


def test_a_swing_that_comes_round_with_the_disc_is_no_twin():
    found = features([HIT - round(1.8 * LOW_RATE)])
    assert found["bass_twin_on_turn"] > 4 > 0.5 > found["bass_twin"]
    assert found["rhythm_with_bass"] < 0.5


def test_the_hop_does_not_matter():
    assert features([HIT - BAR], hop=7) == pytest.approx(features([HIT - BAR], hop=200))
