"""A steep edge in a tail goes whole, whatever became of its click."""

import numpy as np
import pytest
from engine import discs
from engine.material import RATE, gain, stream
from scipy import signal, special

from streamthump import Settings, restore
from streamthump.verdict.judge import Judge, Verdict

TREBLE = signal.butter(2, 300, "high", fs=RATE, output="sos")


def bounces_with_an_edge(delay, height=0.6, width=1.5):
    age = np.arange(RATE) - delay
    edge = height * special.expit(age / width) * np.exp(-age.clip(0) / 200)
    return discs.damaged_music(lambda rng: discs.bounce(rng, 15) + np.outer(edge, [1, -0.9]))


def treble_gain(*versions):
    return gain(*signal.sosfiltfilt(TREBLE, versions, axis=1))


def doubt_every_click(monkeypatch, log_odds):
    verdict = Judge.verdict

    def doubting(judge, finding, *arguments, **options):
        own = verdict(judge, finding, *arguments, **options)
        return Verdict(-3, log_odds, 0) if finding.click else own

    monkeypatch.setattr(Judge, "verdict", doubting)


@pytest.fixture
def every_click_doubted(monkeypatch):
    doubt_every_click(monkeypatch, -2)


@pytest.mark.usefixtures("every_click_doubted")
@pytest.mark.parametrize("latency", [0.25, 0.5])
@pytest.mark.parametrize("delay", [300, 1500, 4000])
def test_a_doubted_click_goes_if_the_tail_takes_its_low_band(delay, latency):
    clean, damaged = bounces_with_an_edge(delay)
    assert treble_gain(clean, damaged, restore(damaged, RATE, Settings(latency=latency)).audio) > 10


@pytest.mark.parametrize(("height", "log_odds"), [(0.2, -2), (0.6, -4)])
def test_a_low_edge_and_one_that_is_surely_music_keep_their_treble(monkeypatch, height, log_odds):
    doubt_every_click(monkeypatch, log_odds)
    _, damaged = bounces_with_an_edge(1500, height)
    removed = damaged - restore(damaged, RATE).audio
    assert np.abs(np.diff(removed, axis=0)).max() < height / 20  # the edge's own is a sixth


@pytest.mark.parametrize("delay", [2500, 4000])
def test_a_dull_edge_late_in_a_tail_that_hiss_hides_from_the_detector(delay):
    clean, damaged = bounces_with_an_edge(delay, width=5)
    hiss = np.random.default_rng(0).normal(0, 0.03, clean.shape)
    assert treble_gain(clean + hiss, damaged + hiss, restore(damaged + hiss, RATE).audio) > 10


@pytest.mark.usefixtures("every_click_doubted")
def test_an_edge_is_reported_as_part_of_its_swing_at_any_block_size():
    _, damaged = bounces_with_an_edge(1500)
    (whole, thumps), (pieces, same) = stream(damaged), stream(damaged, [333] * 700)
    assert np.array_equal(whole, pieces) and thumps == same
    assert [t.onset_frame for t in thumps] == pytest.approx(discs.ONSETS, abs=0.02 * RATE)
    assert min(thump.confidence for thump in thumps) > 0.5
    is_reported = np.zeros(len(damaged), bool)
    for thump in thumps:
        is_reported[thump.onset_frame :][: thump.click_frames + thump.tail_frames] = True
    assert np.array_equal(whole[~is_reported], damaged[~is_reported])
