"""Predicting the bass from the bars before."""

import numpy as np
import pytest
from scipy import signal

from streamthump.dsp.bands import LOW_RATE
from streamthump.inference.repeats import COMPARED, PAST, predict_repeat
from streamthump.inference.tail_window import LENGTH

TIMES = np.arange(PAST + LENGTH) / LOW_RATE
CENTRE = 400
NEAR = slice(CENTRE - COMPARED // 2, CENTRE + COMPARED // 2)


def loop(times, bar):
    """Noise from 40 to 150 Hz that comes round each bar, which no short predictor can foresee."""
    rng, pitches = np.random.default_rng(0), np.arange(int(40 * bar), int(150 * bar)) / bar
    phases = 2 * np.pi * (np.outer(times, pitches) + rng.random(len(pitches)))
    return np.sin(phases) @ rng.rayleigh(size=len(pitches))


def fall(music):
    wanted, repeat = music[-LENGTH:][NEAR], predict_repeat(music, CENTRE)[NEAR]
    return 10 * np.log10(wanted.var() / (wanted - repeat).var())


@pytest.mark.parametrize("bar", [0.5003, 2.0007, 9.3])
def test_a_loop_is_foreseen_whatever_its_length(bar):
    assert fall(loop(TIMES, bar)) > 20


def test_and_still_under_a_turntables_wow():
    turn = 2 * np.pi / 1.8
    assert fall(loop(TIMES + 0.001 / turn * np.sin(turn * TIMES), 2.3)) > 12


@pytest.mark.parametrize("seed", range(5))
def test_music_that_never_repeats_is_not_foreseen(seed):
    noise = np.random.default_rng(seed).standard_normal(len(TIMES))
    band = signal.butter(1, [40, 150], "band", fs=LOW_RATE)
    assert predict_repeat(signal.lfilter(*band, noise), CENTRE) is None


@pytest.mark.parametrize("heard", [0, 1, 200])
@pytest.mark.parametrize("centre", [0, CENTRE, LENGTH])
def test_nor_is_silence_or_a_streams_first_sound(heard, centre):
    music = np.zeros(len(TIMES))
    music[len(music) - heard :] = np.random.default_rng(0).standard_normal(heard)
    assert predict_repeat(music, centre) is None
