import numpy as np
import pytest
from engine import discs
from engine.material import RATE, music

from streamthump import Settings
from streamthump.detection import treble
from streamthump.detection.bursts import HEIGHT
from streamthump.detection.treble import GROUP, RUN_IN, TrebleDetector, scan_treble


@pytest.mark.parametrize("frame", [5000, 5001])
def test_a_spike_of_one_sample_has_its_height_on_any_frame(frame):
    audio = np.random.default_rng(0).normal(0, 0.001, (2, RUN_IN + 32 * GROUP))
    audio[0, RUN_IN + frame] += 0.5
    frames, features = scan_treble(TrebleDetector.new(Settings()), audio, 0, 0.1)[0]
    nearest = np.abs(frames - frame).argmin()
    assert np.exp(features[nearest, HEIGHT]) == pytest.approx(5, rel=0.02)


@pytest.mark.parametrize("cutoff", [1000, 3000, 5000, 8000])  # bins that fill a tile, or do not
def test_the_powers_are_those_of_a_windowed_dft(cutoff):
    detector = TrebleDetector.new(Settings(detector_cutoff=cutoff))
    length, bins = detector.dft.shape[1], detector.past_levels.shape[1] // 2
    blocks = np.random.default_rng(0).standard_normal((length, GROUP // treble.STEP), np.float32)
    window, powers = np.hanning(length + 2)[1:-1, None], np.zeros((bins, blocks.shape[1]))
    treble._add_powers(powers, detector.dft, blocks)
    spectra = np.fft.rfft(blocks * window / window.sum(), axis=0)[-bins:]
    np.testing.assert_allclose(powers, np.abs(spectra) ** 2, atol=1e-6)


def bursts_in(audio, level, groups):
    """Their frames, when (frames, 2) are scanned so many groups at a time."""
    detector, step = TrebleDetector.new(Settings()), groups * GROUP
    padded, starts = np.pad(audio.T, ((0, 0), (RUN_IN, 0))), range(0, len(audio) - step + 1, step)
    parts = ((padded[:, at : at + RUN_IN + step].copy(), at) for at in starts)
    return np.concatenate([scan_treble(detector, *part, level)[0].frames for part in parts])


def dull_spike(frames, at, height):
    return height * np.exp(-(((np.arange(frames) - at) / 12) ** 2))[:, None]


@pytest.mark.parametrize("lead", [130, 180, 230])
def test_a_tall_dull_spike_is_not_hidden_by_a_brighter_tick_before_it(lead):
    audio = np.random.default_rng(0).normal(0, 0.002, (64 * GROUP, 2))
    audio[12_000 - lead : 12_002 - lead, 0] += [0.2, -0.2]
    audio += dull_spike(len(audio), 12_000, 0.65)
    assert np.abs(bursts_in(audio, 0.075, 32) - 12_000).min() < 32


def test_the_cycles_of_a_loud_high_note_are_no_spikes():
    time = np.arange(128 * GROUP) / RATE
    note = 0.6 * np.sin(2 * np.pi * 1000 * time) * np.minimum(time / 0.2, 1)
    audio = note[:, None] + np.random.default_rng(0).normal(0, 0.002, (len(time), 2))
    assert (bursts_in(audio, 0.075, 32) < 0.1 * RATE).all()


@pytest.mark.parametrize("groups", [1, 2, 7])
def test_the_bursts_do_not_depend_on_where_a_scan_ends(groups):
    rng, frames = np.random.default_rng(1), 7 * 32 * GROUP
    audio = music()[:frames] + discs.crackle(frames, rng, each_second=200, height=0.1)
    for at in rng.integers(0, frames, 60):
        audio += dull_spike(frames, at, rng.uniform(0.3, 0.8))
    expected = bursts_in(audio, 0.075, 32)
    assert len(expected) > 60
    np.testing.assert_array_equal(bursts_in(audio, 0.075, groups), expected)
