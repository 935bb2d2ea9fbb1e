"""A short buzzing note is a train of spikes, as a scrape is, but an even one."""

import numpy as np
import pytest
from engine import discs
from engine.material import RATE, gain, stream, with_pulse
from scipy import signal

from streamthump import Settings, restore
from streamthump.inference.click_window import LENGTH
from streamthump.verdict.buzz import is_buzz

ONSET = round(5.05 * RATE)
SAMPLES = np.arange(LENGTH)
HARMONICS = {  # the amplitude of each, and their phase
    "pulse": (lambda k: k / k, 0),
    "saw": (lambda k: 1 / k, np.pi / 2),
    "square": (lambda k: k % 2 / k, np.pi / 2),
}


def spikes(places, heights=1.0):
    damage = np.zeros((2, LENGTH))
    damage[1, places] = heights
    return damage


@pytest.mark.parametrize("gap", [32, 111, 399])
@pytest.mark.parametrize("heights", [(1, 1, 1), (1, -1, 1), (1, 0.7, 0.5)])
@pytest.mark.parametrize("level", [1e-4, 1e4])
def test_three_even_spikes_are_a_buzz(gap, heights, level):
    assert is_buzz(level * spikes(100 + gap * np.arange(3), heights))


NO_BUZZ = {
    "nothing": spikes([]),
    "two spikes": spikes([400, 500]),
    "uneven spikes": spikes([100, 230, 290, 510, 555, 880]),
    "a pop on a faint buzz": spikes([*range(50, 1000, 100), 480], [*[0.15] * 10, 1]),
    "ringing": np.outer([1, 1], np.sin(SAMPLES / 9) * np.exp(-SAMPLES / 300)),
    "a smooth swell": np.outer([1, -1], np.hanning(LENGTH)),
}


@pytest.mark.parametrize("name", NO_BUZZ)
def test_damage_is_no_buzz(name):
    assert not is_buzz(NO_BUZZ[name])


def test_short_bursts_of_dull_noise_are_no_buzz():
    rng = np.random.default_rng(0)
    for count in rng.integers(12, 100, 1000):
        burst = np.pad(rng.standard_normal((1, count)), ((0, 0), (60, LENGTH // 4 - 60 - count)))
        assert not is_buzz(signal.resample_poly(burst, 4, 1, axis=1).copy())


def with_note(shape, hertz, seconds):
    """A scratched disc, the same with the note after its last knock, and the note."""
    clean, damaged = discs.damaged_music(discs.knock)
    (amplitude, phase), harmonics = HARMONICS[shape], np.arange(1, 9000 // hertz)
    angles = 2 * np.pi * hertz * np.outer(np.arange(round(seconds * RATE)) / RATE, harmonics)
    wave = np.cos(angles - phase) @ amplitude(harmonics)
    note, disc = np.outer(wave / np.abs(wave).max(), [0.4, 0.24]), damaged - clean / 2
    return disc, with_pulse(disc, ONSET, note), note


@pytest.mark.parametrize(("hertz", "seconds"), [(220, 0.03), (400, 0.015), (800, 0.03)])
@pytest.mark.parametrize("shape", HARMONICS)
def test_a_short_buzzing_note_stays_on_a_scratched_disc(shape, hertz, seconds):
    _, audio, note = with_note(shape, hertz, seconds)
    removed = audio - restore(audio, RATE, Settings(latency=0.5, ticks=True)).audio
    assert np.square(removed[ONSET - 300 : ONSET + 3000]).sum() < 0.1 * np.square(note).sum()


@pytest.mark.parametrize("hertz", [75, 100, 130])
def test_a_few_periods_of_a_saw_bass_stay_on_a_scratched_disc(hertz):
    _, audio, note = with_note("saw", hertz, 3.4 / hertz)
    removed = audio - restore(audio, RATE).audio
    assert np.square(removed[ONSET - 300 : ONSET + 3000]).sum() < 0.1 * np.square(note).sum()


def test_a_marked_buzz_still_goes():
    disc, audio, note = with_note("pulse", 400, 0.01)
    restored, _ = stream(audio, force=[(ONSET / RATE,) * 2])
    span = slice(ONSET - 300, ONSET + len(note) + 300)
    assert gain(disc[span], audio[span], restored[span]) > 6
