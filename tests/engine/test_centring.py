"""A transfer that is out of phase, or in one channel alone, is repaired as a sound one is."""

import numpy as np
import pytest
import soxr
from engine import discs
from engine.material import RATE, gain, music, stream, thumped, with_pulse
from numpy.testing import assert_allclose, assert_array_equal

from streamthump import Settings, restore
from streamthump.detection.wiring import Wiring
from streamthump.engine.centring import MOST_PANS, PAN_LENGTH, Centring
from streamthump.settings import _RANGES

HOP = 2048
CROSSED = [1, -1]


def centred(audio):
    """The audio as the engine hears it, and the first pair's pans."""
    centring = Centring(audio.shape[1] // 2)
    return hear(centring, audio), list(centring.pans.get(0, ()))


def hear(centring, audio):
    hops = (audio[at : at + HOP].T.copy() for at in range(0, len(audio) - HOP, HOP))
    return np.hstack([centring.centred(hop) for hop in hops]).T


def wirings(audio):
    return [pan.new for pan in centred(audio)[1]]


def hum(seconds, *hertz):
    time = np.arange(seconds * RATE) / RATE
    return np.outer(0.004 * np.sin(2 * np.pi * np.outer(time, hertz)).sum(axis=1), CROSSED)


def chords(seconds):
    """A new one every 0.3 s."""
    time = np.arange(seconds * RATE) / RATE
    semitones = np.array([0, 5, 2, 7, 3, 9, 1])[(time / 0.3).astype(int) % 7]
    turns = np.cumsum(2 ** (semitones / 12)) / RATE
    return 0.03 * np.sin(2 * np.pi * np.outer(turns, [110, 165, 277])).sum(axis=1)


def band(seconds):
    return music(seconds) + chords(seconds)[:, None]


def worn(clean, seed=0):
    """With thumps once the music has been heard for a while, over surface noise."""
    rng = np.random.default_rng(seed)
    noisy = damaged = clean + discs.surface_noise(len(clean), rng, height=0.005)
    for onset in discs.ONSETS[1:]:
        damaged = with_pulse(damaged, onset, discs.swing_then_click(rng))
    return noisy, damaged


@pytest.mark.parametrize(
    ("gains", "wiring"),
    [
        (CROSSED, Wiring.OUT_OF_PHASE),
        ([-1, 0.5], Wiring.OUT_OF_PHASE),
        ([1, 0], Wiring.LEFT_ONLY),
        ([0.001, 1], Wiring.RIGHT_ONLY),
    ],
)
def test_the_music_is_in_the_middle_within_a_second_and_a_half(gains, wiring):
    heard, (pan,) = centred(band(4) * gains)
    assert (pan.new, pan.stop < 1.5 * RATE) == (wiring, True)
    assert np.corrcoef(heard[pan.stop :].T)[0, 1] > 0.7


@pytest.mark.parametrize("gains", [[1, 1], [-1, -1], [1, 0.05], [0, 0]])
def test_a_sound_transfer_is_heard_as_it_is(gains):
    audio = band(4) * gains
    heard, pans = centred(audio)
    assert not pans
    assert_array_equal(heard, audio[: len(heard)])


@pytest.mark.parametrize("mains", [50, 60])
def test_a_bare_groove_is_not_panned_by_its_rumble_its_thumps_or_its_hum(mains):
    assert not wirings(worn(hum(8, *mains * np.arange(1, 7)))[1])


def test_loud_music_soon_overrules_faint_notes():
    audio = np.vstack([0.02 * np.outer(chords(10), CROSSED), band(2)])
    _, (wrong, right) = centred(audio)
    assert (wrong.new, right.new) == (Wiring.OUT_OF_PHASE, Wiring.IN_PHASE)
    assert right.stop < 10.6 * RATE


@pytest.mark.parametrize("gap", [np.zeros((5 * RATE, 2)), hum(5, 100, 200, 300) * CROSSED])
def test_the_wiring_holds_through_a_gap_between_tracks(gap):
    track = band(4) * CROSSED
    assert wirings(np.vstack([track, gap, track])) == [Wiring.OUT_OF_PHASE]


def test_each_pair_has_its_own_wiring():
    centring = Centring(3)
    hear(centring, np.hstack([band(3), band(3) * CROSSED, band(3) * [0, 1]]))
    found = {pair: [pan.new for pan in pans] for pair, pans in centring.pans.items()}
    assert found == {1: [Wiring.OUT_OF_PHASE], 2: [Wiring.RIGHT_ONLY]}


def test_a_pan_makes_no_step_and_no_swing_of_an_offset():
    audio, offsets = np.outer(chords(3), CROSSED), np.array([0.3, -0.1])
    heard, _ = centred(audio + offsets)
    assert np.abs(np.diff(heard, 2, axis=0)).max() < 1.5 * np.abs(np.diff(audio, 2, axis=0)).max()
    assert np.abs(heard - offsets).max() < 1.5 * np.abs(audio).max()


@pytest.mark.parametrize("size", [700, 9000])
def test_panning_back_undoes_every_pan(size):
    audio = np.vstack([0.1 * band(2) * CROSSED, band(2), 20 * band(2) * CROSSED])
    extra = np.random.default_rng(0).normal(0, 1e-9, audio.shape)  # too faint to move a pan
    heard = hear(centring := Centring(1), audio)
    damage = (centred(audio + extra)[0] - heard).T
    for start in range(0, len(heard), size):
        centring.pan_back(damage[:, start : start + size], start)
    assert len(centring.pans[0]) == 3
    assert_allclose(damage.T, extra[: len(heard)], atol=1e-10)


def test_no_pan_is_forgotten_before_its_frames_have_left():
    assert _RANGES["latency"][1] * RATE < (MOST_PANS - 1) * PAN_LENGTH


@pytest.mark.parametrize("latency", [0.25, 0.5])
def test_crossed_leads_cost_no_kick_drum_and_no_thump(latency):
    noisy, damaged = (audio * CROSSED for audio in worn(band(6)))
    result = restore(damaged, RATE, Settings(latency=latency))
    onsets = [thump.onset_frame for thump in result.thumps]
    assert onsets == pytest.approx(discs.ONSETS[1:], abs=0.02 * RATE)
    assert gain(noisy, damaged, result.audio) > 14


@pytest.mark.parametrize("channel", [0, 1])
@pytest.mark.parametrize("noise", [0, 1e-5])
def test_one_live_channel_is_repaired_as_mono_and_the_dead_one_is_left(channel, noise):
    _, mono, _ = thumped("soft", channels=1)
    audio = np.random.default_rng(0).normal(0, noise, (len(mono), 2))
    audio[:, channel] = mono[:, 0]
    restored, wanted = restore(audio, RATE), restore(mono, RATE).audio[:, 0]
    assert gain(wanted, mono[:, 0], restored.audio[:, channel]) > 25
    assert {thump.channel for thump in restored.thumps} == {channel}
    assert_array_equal(restored.audio[:, 1 - channel], audio[:, 1 - channel])


@pytest.mark.parametrize("latency", [0.25, 0.5, 2])
def test_a_thump_just_before_the_pan_leaks_nothing_into_a_silent_channel(latency):
    _, audio, _ = thumped(every=0.2)
    audio[:, 1] = 0
    result = restore(audio, RATE, Settings(latency=latency))
    assert result.thumps[0].onset_frame < centred(audio)[1][0].start
    assert not result.audio[:, 1].any()


@pytest.mark.parametrize("rate", [RATE, 48_000])
def test_neither_block_sizes_nor_a_second_thread_matter(rate):
    audio = soxr.resample(worn(band(6))[1] * CROSSED, RATE, rate)
    assert_array_equal(
        stream(audio, [333] * 600, rate, two_threads=True)[0], stream(audio, rate=rate)[0]
    )
