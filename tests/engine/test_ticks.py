"""Ticks go on request, and the sounds that declickers spoil stay."""

import numpy as np
import pytest
from engine import discs
from engine.material import RATE, gain, music, stream, thumped, with_pulse
from numpy.testing import assert_array_equal
from scipy import signal

from streamthump import Dethumper, Settings, restore

WITH_TICKS = Settings(ticks=True)
TIME = np.arange(RATE // 2) / RATE
SWELL = np.sin(2 * np.pi * TIME) ** 0.3


def ticking(each_second=8):
    clean = music()
    return clean, clean + discs.crackle(len(clean), np.random.default_rng(0), each_second, 0.025)


def test_ticks_go_only_on_request_and_are_counted_not_listed():
    clean, damaged = ticking()
    assert_array_equal(stream(damaged)[0], damaged)
    ticks = []
    restored, thumps = stream(damaged, settings=WITH_TICKS, on_tick=ticks.append)
    tallest = np.abs(damaged - clean).max(axis=1).argmax() + np.arange(-20, 20)
    assert gain(clean[tallest], damaged[tallest], restored[tallest]) > 20
    assert not thumps
    changed = np.flatnonzero((restored != damaged).any(axis=1))
    assert len(changed) < 0.02 * len(damaged)
    assert ticks[0] == changed[0]
    assert set(ticks) <= set(changed)


@pytest.mark.xfail(reason="those under a snare or a hi-hat stay")
def test_most_of_the_ticks_energy_goes():
    clean, damaged = ticking()
    assert gain(clean, damaged, stream(damaged, settings=WITH_TICKS)[0]) > 6


def test_the_thumps_are_the_same_with_ticks_on():
    damaged = thumped("phono")[1] + np.subtract(*ticking())
    plain, with_ticks = (stream(damaged, settings=s)[1] for s in (Settings(), WITH_TICKS))
    assert [t.onset_frame for t in with_ticks] == [t.onset_frame for t in plain] != []


@pytest.mark.parametrize("rate", [RATE, 48_000])
def test_block_sizes_do_not_matter(rate):
    damaged = thumped("phono")[1] + np.subtract(*ticking(40))
    whole, _ = stream(damaged, rate=rate, settings=WITH_TICKS)
    sizes = np.random.default_rng(0).choice([1, 64, 333, 4097], 120)
    assert_array_equal(stream(damaged, sizes, rate, WITH_TICKS)[0], whole)


def test_sensitivity_and_keep_govern_them():
    damaged, counts = ticking(30)[1], []
    for sensitivity in (0, 0.5, 1):
        ticks = []
        stream(
            damaged, settings=Settings(ticks=True, sensitivity=sensitivity), on_tick=ticks.append
        )
        counts.append(len(ticks))
    assert counts[0] < counts[1] <= counts[2]
    ticks = []
    restored, _ = stream(damaged, settings=WITH_TICKS, keep=[(1, 3)], on_tick=ticks.append)
    assert_array_equal(restored[RATE : 3 * RATE], damaged[RATE : 3 * RATE])
    assert ticks
    assert not [frame for frame in ticks if RATE <= frame <= 3 * RATE]


def test_switching_while_it_runs_removes_each_tick_whole_or_not_at_all():
    damaged = ticking()[1]
    always, dethumper, blocks = stream(damaged, settings=WITH_TICKS)[0], Dethumper(RATE, 2), []
    for block in np.array_split(damaged, 7):
        dethumper.ticks = not dethumper.ticks
        blocks.append(dethumper.process(block))
    switched = np.concatenate([*blocks, dethumper.flush()])[dethumper.latency :]
    edges = np.flatnonzero(np.diff((always != damaged).any(axis=1), prepend=False))
    pieces = zip(*(np.split(x, edges) for x in (switched, always, damaged)), strict=True)
    outcomes = {(np.array_equal(new, on), np.array_equal(new, off)) for new, on, off in pieces}
    assert outcomes == {(True, True), (True, False), (False, True)}


def resonate(audio, hertz, quality):
    return signal.lfilter(*signal.iirpeak(hertz, quality, fs=RATE), audio)


def glottal_pulses(hertz, rng):
    cycles = np.cumsum(hertz * (1 + 0.03 * np.sin(2 * np.pi * 5 * TIME + rng.uniform(0, 6)))) / RATE
    return np.diff(np.floor(cycles), prepend=0)


def brass(rng):
    return resonate(glottal_pulses(rng.uniform(80, 250), rng), 1200, 1.2) * SWELL


def harpsichord(rng):
    period = int(RATE / rng.uniform(100, 500))
    pluck = np.zeros(len(TIME))
    pluck[[0, period // 9]] = 1, -1
    string = signal.lfilter([1], np.r_[1, np.zeros(period - 1), -0.497, -0.497], pluck)
    return resonate(string, 2000, 0.7) * np.minimum(1, 10 - 20 * TIME)


def castanets(rng):
    clack = rng.standard_normal(len(TIME)) * np.exp(-TIME / 0.002)
    return sum(resonate(clack, hertz, 40) for hertz in (1900, 2700, 4300))


def close_speech(rng):
    voice = signal.lfilter([1], [1, -0.9], glottal_pulses(rng.uniform(85, 130), rng))
    formants = rng.uniform([300, 900, 2400], [800, 2200, 3000])
    return sum(resonate(voice, hertz, hertz / 90) for hertz in formants) * SWELL


def distorted_guitar(rng):
    chord = np.sin(2 * np.pi * np.outer(TIME, rng.uniform(80, 160) * np.array([1, 1.498, 2.003])))
    return np.tanh(40 * chord.sum(axis=1) * np.exp(-TIME / 0.4)) * SWELL


@pytest.mark.parametrize("backing", [0, 0.5])
@pytest.mark.parametrize("play", [brass, harpsichord, castanets, close_speech, distorted_guitar])
def test_what_declickers_spoil_is_spared(play, backing):
    rng = np.random.default_rng(0)
    audio = backing * music(5) + rng.normal(0, 1e-4, (5 * RATE, 2))
    for onset in np.arange(0.3, 4.5, 0.47) * RATE:
        note = play(rng)
        audio = with_pulse(audio, round(onset), np.outer(note / np.abs(note).max(), [0.4, 0.3]))
    result = restore(audio, RATE, WITH_TICKS)
    assert not result.thumps
    assert (result.audio != audio).any(axis=1).mean() < 0.002
    assert np.square(result.audio - audio).sum() < 1e-4 * np.square(audio).sum()
