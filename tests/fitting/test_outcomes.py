from types import SimpleNamespace

import numpy as np
import pytest
from engine import discs

from streamthump.dsp.bands import LOW_STEP
from streamthump.inference.click_window import BEFORE, LENGTH
from training import verdict_examples
from training.outcomes import Truth
from training.transfers import Clip

PARTS = ["damage", "floor", "music"]


def truth_of(sound, part):
    return Truth(Clip(sound, *(sound * (part == name) for name in ("damage", "floor"))))


@pytest.mark.parametrize("part", PARTS)
def test_taking_out_a_click_harms_only_if_it_is_music(part):
    spike = np.zeros((LENGTH, 2))
    spike[BEFORE] = 1
    before, after = truth_of(spike, part).click_errors(
        SimpleNamespace(frame=BEFORE, damage=spike.T)
    )
    assert (after > before) == (part == "music")


@pytest.mark.parametrize("part", PARTS)
def test_taking_out_a_swing_harms_only_if_it_is_music(part):
    swing = np.outer(np.sin(np.arange(200 * LOW_STEP) / 200), [1, -1])
    tail = SimpleNamespace(start=0, stop=200, damage=swing[::LOW_STEP].T)
    before, after = truth_of(swing, part).tail_errors(2 * BEFORE, None, tail)
    assert (after > before) == (part == "music")


def test_a_tail_counts_in_full_however_short_the_look_ahead(monkeypatch):
    clean, damaged = discs.damaged_music(discs.bounce)

    def largest_tail(latency):
        monkeypatch.setattr(verdict_examples, "LATENCIES", {latency: 1})
        clip, rng = Clip(damaged, damaged - clean), np.random.default_rng(0)
        return np.max(verdict_examples.examine(clip, 0, rng, with_ticks=False)["outcome"], axis=0)[
            2
        ]

    assert largest_tail(0.04) == pytest.approx(largest_tail(0.5), rel=0.3)
