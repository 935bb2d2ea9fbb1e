"""Tails that outlast a beat, and tails over a bass line that repeats."""

import numpy as np
import pytest
from engine import discs
from engine.material import RATE, gain, music, thumped, with_pulse
from scipy import signal

from streamthump import restore
from streamthump.dsp.bands import LOW_RATE
from streamthump.inference.swings import is_later_lobe

AGE = np.arange(400) / LOW_RATE


def is_lobe(wave, start):
    return is_later_lobe(wave[None], np.convolve(wave**2, np.ones(11), "same"), start)


def ringing(hertz, seconds):
    return np.exp(-AGE / seconds) * np.sin(2 * np.pi * hertz * AGE)


@pytest.mark.parametrize("hertz", [8, 15, 25])
def test_a_slow_tails_next_lobe_is_no_drum(hertz):
    assert is_lobe(ringing(hertz, 0.2), round(2 * LOW_RATE / hertz) + 40)


@pytest.mark.parametrize(("hertz", "size"), [(60, 0.5), (60, 2), (12, 2)])
def test_a_quicker_or_a_stronger_swing_may_be_one(hertz, size):
    wave = ringing(12, 0.2)
    wave[120:] += size * ringing(hertz, 0.05)[:-120]
    assert not is_lobe(wave, 120)


def test_a_shape_that_has_lost_the_tail_does_not_replace_it(monkeypatch):
    monkeypatch.setattr("streamthump.inference.shaped_tail.HANDICAP", np.inf)
    monkeypatch.setattr(
        "streamthump.inference.shape_fit.climb", lambda shape, *_: (np.r_[0, 0, shape[2:]], None)
    )
    clean, damaged, _ = thumped("paper", channels=1)
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 12


def over_a_loop():
    """Noise in the tail's own band, which only the bar before can tell from damage."""
    rng, band = np.random.default_rng(0), signal.butter(2, [25, 90], "band", fs=RATE, output="sos")
    bar = signal.sosfilt(band, rng.standard_normal(RATE))[-round(0.73 * RATE) :]
    clean = 0.3 * music(6) + np.resize(0.04 * bar / bar.std(), 6 * RATE)[:, None]
    damaged = clean
    for onset in discs.ONSETS[1:]:
        damaged = with_pulse(damaged, onset, discs.knock(rng))
    return clean, damaged


def test_a_bass_line_that_repeats_is_told_from_the_tail(monkeypatch):
    clean, damaged = over_a_loop()
    informed = restore(damaged, RATE).audio
    monkeypatch.setattr("streamthump.engine.tail_refiner.predict_repeat", lambda *_: None)
    assert gain(clean, restore(damaged, RATE).audio, informed) > 1


def test_a_crack_that_repeats_is_not_taken_for_a_bass_line():
    clean = damaged = 0.1 * music(9)
    crack, onsets = discs.knock(np.random.default_rng(0)), round(1.8 * RATE) * np.arange(5) + RATE
    for onset in onsets:
        damaged = with_pulse(damaged, onset, crack)
    restored, near = restore(damaged, RATE).audio, onsets[:, None] + np.arange(RATE // 2)
    assert min(map(gain, clean[near], damaged[near], restored[near])) > 20
