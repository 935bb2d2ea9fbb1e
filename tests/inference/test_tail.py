import numpy as np
from numpy.testing import assert_array_equal

from streamthump import Settings
from streamthump.dsp.bands import LOW_RATE
from streamthump.inference.tail import predict_tail, solve_tail
from streamthump.inference.tail_window import AUDIO, LENGTH, ROWS, prepare_tail_window

TIME = (np.arange(LENGTH) - 300).clip(0) / LOW_RATE
TAIL = np.exp(-TIME / 0.08) * np.sin(2 * np.pi * 22 * TIME)
MUSIC = 0.03 * np.random.default_rng(0).standard_normal(LENGTH)


def test_music_that_is_known_betters_the_mid_and_changes_nothing_else():
    rows = np.zeros((ROWS, LENGTH))
    rows[AUDIO] = MUSIC + TAIL, MUSIC
    window = prepare_tail_window(rows, 0.05)
    first = solve_tail(predict_tail(window), Settings())
    before = first.signals.copy(), first.damage.copy()
    unit = 2**0.5 * window.scale
    second = first.without(0.9 * 2 * MUSIC / unit, Settings())
    errors = [np.square(unit * tail.damage[0] - TAIL).sum() for tail in (first, second)]
    assert errors[1] < 0.8 * errors[0]
    assert_array_equal(second.damage[1], first.damage[1])
    assert_array_equal((first.signals, first.damage), before)
