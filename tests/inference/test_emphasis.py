import numpy as np
import pytest
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE
from streamthump.inference.click_window import AFTER, BEFORE, CONTEXT
from streamthump.inference.emphasis import RIAA_POLE, de_emphasised, emphasised, is_steep
from streamthump.simulate.pulses import inverse_riaa

POLES = [0.0, RIAA_POLE]


@pytest.mark.parametrize("pole", POLES)
def test_the_filters_match_a_dense_matrix_and_its_inverse(pole):
    audio = np.random.default_rng(0).normal(size=(2, 200))
    lift = (np.eye(200) - pole * np.eye(200, k=-1)) / (1 - pole)
    lift[0, 0] = 1
    np.testing.assert_allclose(emphasised(audio, pole), audio @ lift.T, atol=1e-12)
    np.testing.assert_allclose(de_emphasised(audio, pole) @ lift.T, audio, atol=1e-12)


def test_the_cut_follows_the_riaa_curves_treble():
    hertz, impulse = np.array([50, 500, 2122, 5000, 10_000]), signal.unit_impulse(300, 1)
    _, response = signal.freqz(
        de_emphasised(impulse[None], RIAA_POLE)[0], 1, hertz, fs=WORKING_RATE
    )
    curve = -10 * np.log10(1 + (hertz / 2122) ** 2)
    assert 20 * np.log10(np.abs(response)) == pytest.approx(curve, abs=0.8)


@pytest.mark.parametrize("channel", [0, 1])
@pytest.mark.parametrize(
    ("frames_late", "rise_frames", "level", "expected"),
    [(0, 1, 0.1, True), (0, 10, 0.1, False), (300, 1, 0.1, False), (0, 1, np.inf, False)],
)
def test_only_a_sudden_leap_at_the_candidate_is_steep(
    channel, frames_late, rise_frames, level, expected
):
    pair = np.zeros((2, BEFORE + AFTER + 2 * CONTEXT))
    age = np.arange(pair.shape[1]) - CONTEXT - BEFORE - frames_late
    pair[channel] = -0.8 * (age / rise_frames).clip(0, 1)
    assert is_steep(pair, level) == expected


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_a_flat_capture_lacks_what_the_published_riaa_table_gives(rate):
    playback = {20: 19.3, 100: 13.1, 500: 2.6, 1000: 0, 2000: -2.6, 5000: -8.2}  # dB
    _, response = signal.sosfreqz(inverse_riaa(rate), list(playback), fs=rate)
    decibels = 20 * np.log10(np.abs(response))
    assert decibels[3] - decibels == pytest.approx(list(playback.values()), abs=0.3)
