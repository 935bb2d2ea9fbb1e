"""What the verdict is told of the waveform around a candidate."""

import numpy as np
import pytest
from engine.material import RATE, with_pulse

from streamthump.dsp.ring import Ring
from streamthump.verdict.surroundings import SURROUNDINGS_FEATURES, mid_peaks, surroundings_features

FRAME, LEVEL = RATE // 2, 0.01
TIME = np.arange(RATE // 4)[:, None] / RATE
SPIKE = 0.5 * np.exp(-TIME / 0.0003)
NOTE = 0.5 * np.exp(-TIME / 0.2) * np.cos(2 * np.pi * 440 * TIME)
HISS = np.random.default_rng(0).normal(0, LEVEL, (RATE, 2))


def features_of(sound, heard=RATE, gain=1.0):
    stream, peaks = Ring(2, RATE), Ring(1, RATE)
    stream.write(0, gain * with_pulse(HISS, FRAME, sound).clip(-1, 1)[:heard].T)
    peaks.write(0, mid_peaks(stream.read(0, heard)))
    values = surroundings_features(stream, peaks, FRAME, gain * LEVEL)
    return dict(zip(SURROUNDINGS_FEATURES, np.exp(values), strict=True))


@pytest.mark.parametrize("heard", [RATE, FRAME + 500])
def test_a_note_stays_tall_and_a_spike_does_not(heard):
    note, spike = features_of(NOTE, heard), features_of(SPIKE, heard)
    assert note["peak_after"] == pytest.approx(0.5 / LEVEL, rel=0.1)
    assert max(spike["peak_after"], spike["peak_before"], note["peak_before"]) < 4


def test_the_level_does_not_matter():
    assert features_of(NOTE, gain=0.01) == pytest.approx(features_of(NOTE))


def test_a_clipped_pulse_has_a_flat_top():
    assert features_of(SPIKE)["flat_top"] < 3
    assert features_of(20 * SPIKE)["flat_top"] > 60
