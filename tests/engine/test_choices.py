"""What the settings do."""

import numpy as np
import pytest
from engine.material import RATE, gain, music, thumped

from streamthump import Settings, restore
from streamthump.simulate import add_thumps


def test_more_sensitivity_repairs_more():
    damaged = music(12)
    for seed, level in enumerate((0.1, 0.2, 0.4)):
        damaged = add_thumps(damaged, RATE, every=1.3, jitter=0.4, level=level, seed=seed).audio
    levels = np.linspace(0, 1, 6)
    counts = [len(restore(damaged, RATE, Settings(sensitivity=s)).thumps) for s in levels]
    assert counts == sorted(counts)
    assert counts[0] < counts[-1]


@pytest.mark.parametrize("latency", [0.06, 0.25])
@pytest.mark.parametrize(("kind", "least"), [("paper", 24), ("chirp", 19), ("phono", 17)])
def test_streaming_latencies_repair_well_too(kind, least, latency):
    clean, damaged, _ = thumped(kind, 8, jitter=0)
    assert gain(clean, damaged, restore(damaged, RATE, Settings(latency=latency)).audio) > least


@pytest.mark.parametrize("model", ["gp", "shape"])
@pytest.mark.parametrize(("preset", "least"), [("default", 18), ("paper", 6)])
def test_each_tail_model_of_each_preset(preset, least, model):
    clean, damaged, onsets = thumped(channels=1)
    result = restore(damaged, RATE, Settings.preset(preset, tail_model=model))
    assert [thump.tail_model for thump in result.thumps] == [model] * len(onsets)
    assert gain(clean, damaged, result.audio) > least


def test_the_papers_window_ends_in_a_linear_fade():
    clean = np.zeros((RATE, 1))
    damaged, (onset,) = add_thumps(clean, RATE, "paper")
    removed = damaged - restore(damaged, RATE, Settings.preset("paper")).audio
    end = np.flatnonzero(removed)[-1] + 1
    assert end - onset == pytest.approx(8000, abs=250)
    faded = damaged[end - 1000 : end, 0] * np.linspace(1, 0, 1000)
    assert removed[end - 1000 : end, 0] == pytest.approx(faded, abs=0.002)
