"""With `flat`, a capture with no RIAA curve is repaired as if the curve had been applied first."""

import numpy as np
import pytest
import soxr
from engine import discs
from engine.material import RATE, gain, music, stream, with_pulse
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal

from streamthump import Settings, restore
from streamthump.engine.playback_curve import PlaybackCurve, playback_biquad

FLAT = Settings(latency=0.5, flat=True)
ZEROS, POLES = playback_biquad()


def captured(audio):
    return signal.lfilter(POLES, ZEROS, audio, axis=0)


def played(audio):
    return signal.lfilter(ZEROS, POLES, audio, axis=0)


def dense_curve(count):
    return linalg.toeplitz(played(signal.unit_impulse(count)), np.zeros(count))


def test_the_curve_follows_the_published_table():
    table = {20: 19.3, 100: 13.1, 500: 2.6, 1000: 0, 2000: -2.6, 5000: -8.2, 10_000: -13.7}  # dB
    _, response = signal.freqz(ZEROS, POLES, list(table), fs=RATE)
    *lower, highest = 20 * np.log10(np.abs(response)) - list(table.values())
    assert lower == pytest.approx([0] * 6, abs=0.25)
    assert abs(highest) < 0.8


def test_the_curve_and_its_inverse_match_a_dense_matrix_in_any_parts():
    audio, curve = np.random.default_rng(0).normal(size=(2, 300)), PlaybackCurve(2)
    audio -= audio[:, :64].mean(axis=1, keepdims=True)
    parts = [curve.apply(part.copy()) for part in np.split(audio, [64, 65, 200], axis=1)]
    assert_allclose(np.hstack(parts), audio @ dense_curve(300).T, atol=1e-9)
    for start, part in zip([0, 64, 65, 200], parts, strict=True):
        curve.undo(part, start)
    assert_allclose(np.hstack(parts), audio, atol=1e-9)


def test_the_inverse_carries_nothing_over_a_gap_or_past_the_damage():
    curve, later = PlaybackCurve(1), np.array([[0, 0, 1.0, 2, 1, 0, 0, 0]])
    wanted = captured(later[0]) * (later != 0)
    curve.undo(np.ones((1, 8)), 0)
    curve.undo(later, 100)
    assert_allclose(later, wanted, atol=1e-12)


def test_the_curve_rings_down_to_exact_silence():
    curve = PlaybackCurve(1)
    for part in (np.zeros((1, 256)), np.ones((1, 256)), np.zeros((1, 8192))):
        curve.apply(part)
    assert not curve.apply(np.zeros((1, 256))).any()


@pytest.mark.parametrize("pulse", [discs.knock, discs.dull_knock, discs.scrape, discs.bounce])
@pytest.mark.parametrize("offset", [0, 0.1])
def test_the_repair_is_that_of_the_same_record_with_its_curve(pulse, offset):
    _, damaged = discs.damaged_music(pulse)
    flat = captured(damaged) + offset
    removed = played(flat - restore(flat, RATE, FLAT).audio)
    assert gain(restore(damaged, RATE).audio, damaged, damaged - removed) > 25


def test_a_dull_thump_that_only_the_curve_brings_out_goes():
    clean, damaged = discs.damaged_music(discs.bounce, level=0.4)
    heard = played(restore(captured(damaged), RATE, FLAT).audio)
    assert gain(clean, damaged, heard) > 10


@pytest.mark.parametrize("seed", range(3))
def test_the_edges_of_a_low_note_stay_on_a_worn_disc(seed):
    rng, time = np.random.default_rng(seed), np.arange(round(0.04 * RATE)) / RATE
    notes = np.zeros((6 * RATE, 2))
    for seconds in (1.2, 1.9, 2.9, 3.4, 4.6, 5.2):
        note = signal.sawtooth(2 * np.pi * rng.uniform(40, 60) * time) * np.hanning(len(time))
        notes = with_pulse(notes, round(seconds * RATE), np.outer(0.1 * note, [1, 1]))
    record = music(6, seed=seed) + notes + discs.surface_noise(len(notes), rng)
    flat, edges = captured(record), captured(notes)
    removed = flat - restore(flat, RATE, FLAT).audio
    assert np.vdot(removed, edges) < 0.05 * np.vdot(edges, edges)


@pytest.mark.parametrize(("rate", "channels"), [(RATE, 2), (RATE, 1), (96_000, 2)])
def test_only_reported_frames_change_whatever_the_blocks_and_the_threads(rate, channels):
    flat = soxr.resample(captured(discs.damaged_music(discs.cluster)[1]), RATE, rate)[:, :channels]
    restored, thumps = stream(flat, rate=rate, settings=FLAT)
    assert_array_equal(stream(flat, [333] * 600, rate, FLAT, two_threads=True)[0], restored)
    assert len(thumps) >= len(discs.ONSETS)
    is_changed = (restored != flat).any(axis=1)
    assert np.flatnonzero(is_changed)[0] == thumps[0].onset_frame
    for thump in thumps:
        is_changed[thump.onset_frame :][: thump.click_frames + thump.tail_frames] = False
    assert not is_changed.any()


def test_clean_music_comes_back_as_it_was():
    flat = captured(music(8))
    assert_array_equal(restore(flat, RATE, FLAT).audio, flat)
