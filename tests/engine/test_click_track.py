import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from streamthump.inference.click import FADE_IN, FADE_OUT, TAPER
from streamthump.inference.click_track import LONGEST_HANDOVER, ClickTrack
from streamthump.inference.click_window import AFTER, BEFORE, LENGTH

FIRST, LOBE = 1000, 0.3
SPIKE = np.eye(LENGTH)[None, BEFORE]


def from_onset(lead, share=1.0):
    return share * (np.arange(LENGTH) >= BEFORE - lead)


def lay_repair(track, frame, damage, weights):
    onset = frame - BEFORE + np.flatnonzero(weights)[0]
    track.lay(frame, track.continued(frame, damage, onset), weights)


def after_a_lobe(gap, damage, weights):
    """The second window, whose estimate takes the first one's smooth lobe for music."""
    track = ClickTrack(1, 4096)
    track.lay(FIRST, np.full((1, LENGTH), LOBE), np.ones(LENGTH))
    lay_repair(track, FIRST + gap, damage, weights)
    return track.read(FIRST + gap - BEFORE, FIRST + gap + AFTER)[0]


@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize("lead", [0, 16, 140])
@pytest.mark.parametrize("gap", [40, 150, 300, 500])
def test_a_repair_that_starts_on_an_earlier_lobe_makes_no_step(gap, lead, share):
    joined = after_a_lobe(gap, 0 * SPIKE, from_onset(lead, share))
    assert np.abs(np.diff(joined)).max() < 2 * LOBE / FADE_IN


def test_the_later_estimate_keeps_its_spike_and_has_the_last_word():
    joined, without = (after_a_lobe(200, damage, from_onset(16)) for damage in (SPIKE, 0 * SPIKE))
    assert_allclose(joined - without, SPIKE[0], atol=1e-12)
    assert_allclose(joined[BEFORE + LONGEST_HANDOVER : -FADE_OUT], 0, atol=1e-12)


@pytest.mark.parametrize("onset", [BEFORE - 10, BEFORE])
def test_two_windows_that_agree_on_a_click_give_that_click(onset):
    track, click = ClickTrack(1, 4096), np.zeros((1, LENGTH))
    click[0, BEFORE - 10 : BEFORE + 30] = np.random.default_rng(0).normal(0.5, 1, 40)
    track.lay(FIRST - 20, np.roll(click, 20), np.ones(LENGTH))
    lay_repair(track, FIRST, click, from_onset(BEFORE - onset))
    assert_allclose(track.read(FIRST - BEFORE, FIRST + AFTER), click, atol=1e-12)


def alone(damage, weights):
    track = ClickTrack(1, 4096)
    lay_repair(track, FIRST, damage, weights)
    return track.read(FIRST - BEFORE, FIRST + AFTER)[0]


@pytest.mark.parametrize("lead", [16, BEFORE])
def test_a_click_with_nothing_before_its_onset_starts_at_once(lead):
    weights = from_onset(lead)
    assert_array_equal(alone(weights[None], weights), weights * TAPER)


def test_a_skirt_that_the_onset_cuts_makes_no_step():
    skirt = np.full((1, LENGTH), 0.04)
    laid = alone(skirt, from_onset(16))
    assert not laid[: BEFORE - 16].any()
    assert np.abs(np.diff(laid)).max() < 0.04 / FADE_IN
    assert laid[BEFORE + LONGEST_HANDOVER] == 0.04


def test_a_spike_just_before_the_onset_is_not_drawn_out_into_a_lobe():
    laid = alone(np.roll(SPIKE, -17), from_onset(16))
    assert np.square(laid).sum() < 2
