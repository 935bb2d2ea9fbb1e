"""Tones through the low band and through the resampler."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, WORKING_RATE, from_low_band, to_low_band
from streamthump.dsp.resampling import Resampler
from streamthump.dsp.ring import Ring


def tone(hertz, frames, rate=WORKING_RATE):
    return np.cos(2 * np.pi * hertz * np.arange(frames) / rate + 1)[None]


@pytest.mark.parametrize(("hertz", "gain"), [(0, 1), (12, 1), (180, 1), (600, 0), (5000, 0)])
def test_the_low_band_holds_the_bass_in_its_place(hertz, gain):
    audio, margin = tone(hertz, 100 * LOW_STEP), LOW_REACH * LOW_STEP
    low = to_low_band(audio)
    assert_allclose(low, gain * audio[:, margin:-margin:LOW_STEP], atol=1e-3)
    assert_allclose(from_low_band(low), gain * audio[:, 2 * margin : -2 * margin], atol=2e-3)


@pytest.mark.parametrize("rate", [8000, 22_050, 48_000, 96_000])
def test_resampling_keeps_a_tone_in_its_place(rate):
    ring = Ring(1, rate)
    ring.write(0, tone(1000, rate, rate))
    resampled = Resampler(rate, WORKING_RATE).read(ring, 500, 9000)
    assert_allclose(resampled, tone(1000, 9000)[:, 500:], atol=1e-3)
