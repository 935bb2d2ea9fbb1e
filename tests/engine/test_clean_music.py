"""Sounds that look like thumps, and must stay as they are."""

import numpy as np
import pytest
from engine.discs import damaged_music, knock, surface_noise
from engine.material import RATE, music, with_pulse, without_riaa
from scipy import signal

from streamthump import Settings, restore
from streamthump.simulate import make_pulse
from streamthump.simulate.music import kick_drum

TIME = np.arange(RATE // 2) / RATE


def hand_drum(rng):
    partials = np.sin(2 * np.pi * np.outer(TIME, [110, 290, 580, 870])) @ [1, 0.6, 0.4, 0.3]
    slap = rng.standard_normal(len(TIME)) * np.exp(-TIME / 0.006)
    return 0.4 * (partials * np.exp(-TIME / 0.07) + slap)


SOUNDS = {
    "kick": lambda rng: kick_drum(RATE, rng),
    "deep kick": lambda rng: kick_drum(RATE, rng, 36),
    "808": lambda _: (
        np.sin(2 * np.pi * 48 * (TIME - 0.01 * np.expm1(-TIME / 0.01))) * np.exp(-TIME / 0.1)
    ),
    "hand drum": hand_drum,
    "brass": lambda _: (
        0.7 * signal.sawtooth(2 * np.pi * 58 * TIME) * np.sin(2 * np.pi * TIME) ** 0.2
    ),
}


def loop(name, backing, period):
    audio, rng = backing * music(5, channels=1), np.random.default_rng(0)
    for onset in np.arange(0.5, 4.5, period) * RATE:
        audio = with_pulse(audio, round(onset), 0.7 * SOUNDS[name](rng)[:, None])
    return audio


@pytest.mark.parametrize("latency", [0.06, 0.25, 0.5])
@pytest.mark.parametrize("backing", [0, 0.5])
@pytest.mark.parametrize("name", SOUNDS)
def test_a_loop_at_78_beats_a_minute(name, backing, latency):
    assert not restore(loop(name, backing, 60 / 78), RATE, Settings(latency=latency)).thumps


@pytest.mark.parametrize("name", SOUNDS)
def test_a_real_thump_does_not_make_the_drums_suspect(name):
    onset, pulse = 15_000, make_pulse("paper", RATE, 1, np.random.default_rng(0))
    thumps = restore(with_pulse(loop(name, 0.5, 60 / 78), onset, pulse), RATE).thumps
    assert [thump.onset_frame for thump in thumps] == pytest.approx([onset], abs=5)


@pytest.mark.parametrize("hertz", [22, 33, 50])
@pytest.mark.parametrize("duty", [0.1, 0.5])
def test_a_low_chip_note_with_an_offset_and_an_echo_on_one_side(hertz, duty):
    note = 0.4 * (hertz * TIME % 1 < duty) * np.minimum(1, 10 - 20 * TIME)
    audio = with_pulse(0.3 * music(3), RATE, np.stack([note, np.pad(note, (200, 0))[:-200]], 1))
    assert not restore(audio, RATE).thumps


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("hertz", [8, 12])
def test_a_subsonic_square_wave_stays_on_a_scratched_disc(hertz, seed):
    clean, damaged = damaged_music(knock, seed=seed)
    onset, note = round(5.05 * RATE), 0.2 * signal.square(2 * np.pi * hertz * TIME)[:, None]
    audio = with_pulse(damaged - 0.7 * clean, onset, note)
    removed = audio - restore(audio, RATE).audio
    assert np.square(removed[onset:]).sum() < 0.02 * np.square(note).sum()


def detuned_saws(hertz, rng):
    """Three on each side, as a dance track's bass has."""
    cycles = hertz * TIME[:, None, None] * rng.uniform(0.99, 1.01, (2, 3)) + rng.random((2, 3))
    swell = np.minimum(200 * TIME, np.exp(-TIME / 0.08))
    return 0.15 * swell[:, None] * signal.sawtooth(2 * np.pi * cycles).sum(axis=2)


@pytest.mark.parametrize("latency", [0.25, 0.5])
@pytest.mark.parametrize("hertz", [41, 55, 82])
def test_detuned_saws_stay_in_a_flat_capture(hertz, latency):
    audio, rng = 0.3 * music(6), np.random.default_rng(hertz)
    for onset in range(RATE, 5 * RATE, RATE // 4):
        audio = with_pulse(audio, onset, detuned_saws(hertz, rng))
    flat = without_riaa(audio)
    assert not restore(0.7 * flat / np.abs(flat).max(), RATE, Settings(latency=latency)).thumps


@pytest.mark.parametrize("name", SOUNDS)
def test_a_loop_stays_in_a_flat_capture(name):
    flat = without_riaa(loop(name, 0.5, 0.61))
    assert not restore(0.7 * flat / np.abs(flat).max(), RATE).thumps


@pytest.mark.parametrize("gap", [0, RATE // 2])
def test_hard_edits_and_starts_from_silence(gap):
    band, rng = music(8), np.random.default_rng(gap)
    cuts = [band[start:][:RATE] for start in rng.integers(0, 7 * RATE, 10)]
    edited = np.concatenate([np.pad(cut, ((gap, 0), (0, 0))) for cut in cuts])
    assert not restore(edited, RATE).thumps


@pytest.mark.parametrize("name", SOUNDS)
def test_drums_and_crackle_stay_on_a_worn_record(name):
    drums = loop(name, 0.5, 0.61)
    audio = drums + surface_noise(len(drums), np.random.default_rng(0), height=0.01)
    assert not restore(audio, RATE).thumps


@pytest.mark.parametrize("is_worn", [False, True])
def test_a_sampled_click_on_the_beat_is_spared_once_it_has_repeated(is_worn):
    audio, rng = music(8), np.random.default_rng(0)
    click = 0.4 * np.sin(2 * np.pi * 2500 * TIME) * np.exp(-TIME / 0.0004)
    for onset in np.arange(0.3, 7.5, 0.5) * RATE:
        audio = with_pulse(audio, round(onset), click[:, None])
    audio += is_worn * surface_noise(len(audio), rng, height=0.01)
    assert not [t for t in restore(audio, RATE).thumps if t.onset_frame > 1.5 * RATE]


@pytest.mark.parametrize("name", ["kick", "deep kick", "808"])
def test_a_drum_that_falls_in_a_tail_is_not_taken_with_it(name):
    rng, onset, beat = np.random.default_rng(0), RATE, round(1.2 * RATE)
    drum = 0.5 * SOUNDS[name](rng)[:, None]
    clean = with_pulse(0.5 * music(3, channels=1), beat, drum)
    damaged = with_pulse(clean, onset, make_pulse("paper", RATE, 1, rng))
    error = restore(damaged, RATE).audio - clean
    assert np.square(error[beat:]).sum() < 0.05 * np.square(drum).sum()
