"""The guess at a clipped top."""

import numpy as np
import pytest
import soxr

from streamthump.inference.overload import lost_tops

LEVEL, START = 0.05, 500


def hit(height=2.0, length=160):
    audio = np.random.default_rng(0).normal(0, 0.002, (2, 2000))
    audio[0, START : START + length] += height * np.sin(np.linspace(0, np.pi, length))
    return audio


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("scale", [1, 0.01])
def test_most_of_a_lost_top_comes_back_on_either_side_and_at_any_level(sign, scale):
    whole = sign * hit(1.5)
    clipped = whole.clip(-1, 1)
    lost = lost_tops(scale * clipped, scale * LEVEL) / scale
    assert np.square(clipped + lost - whole).sum() < 0.2 * np.square(clipped - whole).sum()
    assert not lost[np.abs(whole) < 0.98].any()


def test_a_top_is_known_after_resampling():
    clipped = soxr.resample(hit().clip(-1, 1).T, 48_000, 44_100).T.copy()
    assert lost_tops(clipped, LEVEL).max() > 0.3


@pytest.mark.parametrize("length", [20, 160, 1200])
def test_a_round_top_is_whole_already(length):
    assert not lost_tops(hit(length=length), LEVEL).any()


def test_a_loud_masters_own_clipping_is_not_guessed_at():
    assert not lost_tops(hit().clip(-1, 1), 0.25).any()


def test_a_clipped_lobe_of_a_tail_is_left_to_the_low_band():
    assert not lost_tops(hit(length=1200).clip(-1, 1), LEVEL).any()


def test_a_top_that_runs_out_of_the_window_has_no_ends_to_go_by():
    clipped = hit().clip(-1, 1)
    for part in (clipped[:, START + 80 :], clipped[:, : START + 80]):
        assert not lost_tops(part.copy(), LEVEL).any()
