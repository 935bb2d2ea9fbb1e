"""Music that is out of phase, split, or in one channel alone is repaired as other music is."""

import numpy as np
import pytest
import soxr
from engine import discs
from engine.material import RATE, gain, music, stream, thumped, with_pulse
from numpy.testing import assert_allclose, assert_array_equal

from streamthump import Settings, restore
from streamthump.engine.centring import (
    AS_IT_CAME,
    MOST_PANS,
    NARROWED,
    PAN_LENGTH,
    Centring,
    Pan,
    Position,
    pan_back,
)
from streamthump.settings import _RANGES
from streamthump.simulate.music import kick_drum

HOP = 2048
CROSSED = [1, -1]
TURNED = Position(angle=np.pi / 2)
LEFT_ONLY, RIGHT_ONLY = Position(balance=1, dead_channel=1), Position(balance=-1, dead_channel=0)


def centred(audio):
    """The audio as the engine hears it, and the first pair's pans."""
    centring = Centring(audio.shape[1] // 2)
    return hear(centring, audio), list(centring.pans.get(0, ()))


def hear(centring, audio):
    hops = (audio[at : at + HOP].T.copy() for at in range(0, len(audio) - HOP, HOP))
    return np.hstack([centring.centred(hop) for hop in hops]).T


def positions(audio):
    return [pan.new for pan in centred(audio)[1]]


def hum(seconds, *hertz):
    time = np.arange(seconds * RATE) / RATE
    return np.outer(0.004 * np.sin(2 * np.pi * np.outer(time, hertz)).sum(axis=1), CROSSED)


def chords(seconds, root=110):
    """A new one every 0.3 s."""
    time = np.arange(seconds * RATE) / RATE
    semitones = np.array([0, 5, 2, 7, 3, 9, 1])[(time / 0.3).astype(int) % 7]
    turns = np.cumsum(2 ** (semitones / 12)) / RATE
    return 0.03 * np.sin(2 * np.pi * np.outer(turns, root * np.array([1, 1.5, 2.52]))).sum(axis=1)


def band(seconds):
    return music(seconds) + chords(seconds)[:, None]


def split(seconds):
    """As in early stereo: the drums and the bass on the left, and chords on the right."""
    rhythm = music(seconds, channels=1)[:, 0]
    return np.outer(rhythm, [1.4, 0.07]) + np.outer(chords(seconds, root=220), [0.07, 1.4])


def worn(clean, seed=0):
    """With thumps once the music has been heard for a while, over surface noise."""
    rng = np.random.default_rng(seed)
    noisy = damaged = clean + discs.surface_noise(len(clean), rng, height=0.005)
    for onset in discs.ONSETS[1:]:
        damaged = with_pulse(damaged, onset, discs.swing_then_click(rng))
    return noisy, damaged


@pytest.mark.parametrize(
    ("gains", "position"),
    [(CROSSED, TURNED), ([-1, 0.5], TURNED), ([1, 0], LEFT_ONLY), ([0.001, 1], RIGHT_ONLY)],
)
def test_the_music_is_in_the_middle_within_a_second_and_a_half(gains, position):
    heard, (pan,) = centred(band(4) * gains)
    assert (pan.new, pan.stop < 1.5 * RATE) == (position, True)
    assert np.corrcoef(heard[pan.stop :].T)[0, 1] > 0.7


def test_crossed_and_uneven_channels_are_turned_as_soon_and_then_evened():
    heard, (turn, narrowing) = centred(band(4) * [-1, 0.4])
    assert (turn.new, turn.stop < 1.5 * RATE) == (TURNED, True)
    assert np.corrcoef(heard[turn.stop :].T)[0, 1] > 0.7
    left, right = heard[narrowing.stop :].std(axis=0)
    assert left == pytest.approx(right, rel=0.15)


@pytest.mark.parametrize("gains", [[1, 1], [-1, -1], [1, 0.7], [1, 0.5], [0, 0]])
def test_a_sound_transfer_is_heard_as_it_is(gains):
    audio = band(4) * gains
    heard, pans = centred(audio)
    assert not pans
    assert_array_equal(heard, audio[: len(heard)])


@pytest.mark.parametrize("mains", [50, 60])
def test_a_bare_groove_is_not_panned_by_its_rumble_its_thumps_or_its_hum(mains):
    assert not positions(worn(hum(8, *mains * np.arange(1, 7)))[1])


def test_loud_music_soon_overrules_faint_notes():
    audio = np.vstack([0.02 * np.outer(chords(10), CROSSED), band(2)])
    _, (wrong, right) = centred(audio)
    assert (wrong.new, right.new) == (TURNED, AS_IT_CAME)
    assert right.stop < 10.6 * RATE


@pytest.mark.parametrize("gap", [np.zeros((5 * RATE, 2)), hum(5, 100, 200, 300) * CROSSED])
def test_the_pan_holds_through_a_gap_between_tracks(gap):
    track = band(4) * CROSSED
    assert positions(np.vstack([track, gap, track])) == [TURNED]


def test_each_pair_has_its_own_pan():
    centring = Centring(3)
    hear(centring, np.hstack([band(3), band(3) * CROSSED, band(3) * [0, 1]]))
    found = {pair: [pan.new for pan in pans] for pair, pans in centring.pans.items()}
    assert found == {1: [TURNED], 2: [RIGHT_ONLY]}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_split_mix_is_narrowed_within_a_second_and_its_bass_brought_to_the_middle(sign):
    _, pans = centred(split(8)[:, ::sign])
    assert pans[0].stop < RATE
    assert {(pan.new.width, pan.new.dead_channel) for pan in pans} == {(NARROWED, None)}
    assert 0.5 < sign * pans[-1].new.balance < 1


def test_a_faint_channel_is_not_taken_for_a_dead_one():
    assert {position.dead_channel for position in positions(band(4) * [1, 0.05])} == {None}


@pytest.mark.parametrize("balance", np.linspace(-1, 1, 5))
def test_narrowing_puts_no_sound_out_of_phase_that_was_in_phase(balance):
    left, right = pair = np.random.default_rng(0).random((2, 100)) * (
        np.arange(100) % 3 != [[0], [1]]
    )
    Pan(-PAN_LENGTH, AS_IT_CAME, Position(balance=balance, width=NARROWED)).apply(pair, 0)
    assert (left * right).min() > -1e-12


def test_a_split_holds_through_a_gap_and_ends_with_an_ordinary_track():
    gap = discs.surface_noise(8 * RATE, np.random.default_rng(0), height=0.005)
    *_, last = pans = centred(np.vstack([split(4), gap, band(20)]))[1]
    assert [pan for pan in pans if pan.new == AS_IT_CAME] == [last]
    assert 12 * RATE < last.start < 24 * RATE


@pytest.mark.parametrize("hertz", [40, 70, 110])
def test_ringing_thumps_on_one_groove_wall_do_not_make_a_split(hertz):
    time = np.arange(12 * RATE) / RATE % 1.33
    thumps = np.outer(np.sin(2 * np.pi * hertz * time) * np.exp(-time / 0.05), [0.8, 0])
    assert not positions(band(12) + thumps)


def test_a_pan_makes_no_step_and_no_swing_of_an_offset():
    audio, offsets = np.outer(chords(3), CROSSED), np.array([0.3, -0.1])
    heard, _ = centred(audio + offsets)
    assert np.abs(np.diff(heard, 2, axis=0)).max() < 1.5 * np.abs(np.diff(audio, 2, axis=0)).max()
    assert np.abs(heard - offsets).max() < 1.5 * np.abs(audio).max()


@pytest.mark.parametrize("size", [700, 9000])
def test_panning_back_undoes_every_pan(size):
    audio = np.vstack([0.1 * band(2) * CROSSED, band(2), 20 * band(2) * CROSSED])
    assert len(pans_once_undone(audio, size)) == 3


@pytest.mark.parametrize("size", [700, 9000])
def test_panning_back_undoes_a_narrowing(size):
    audio = np.vstack([band(2) * CROSSED, 20 * split(4)])
    assert pans_once_undone(audio, size)[-1].new.width == NARROWED


def pans_once_undone(audio, size):
    extra = np.random.default_rng(0).normal(0, 1e-9, audio.shape)  # too faint to move a pan
    heard = hear(centring := Centring(1), audio)
    damage = (centred(audio + extra)[0] - heard).T
    for start in range(0, len(heard), size):
        pan_back(centring.pans, damage[:, start : start + size], start)
    assert_allclose(damage.T, extra[: len(heard)], atol=1e-10)
    return centring.pans[0]


def test_no_pan_is_forgotten_before_its_frames_have_left():
    assert _RANGES["latency"][1] * RATE < (MOST_PANS - 1) * PAN_LENGTH


@pytest.mark.parametrize("latency", [0.25, 0.5])
def test_crossed_leads_cost_no_kick_drum_and_no_thump(latency):
    noisy, damaged = (audio * CROSSED for audio in worn(band(6)))
    result = restore(damaged, RATE, Settings(latency=latency))
    onsets = [thump.onset_frame for thump in result.thumps]
    assert onsets == pytest.approx(discs.ONSETS[1:], abs=0.02 * RATE)
    assert gain(noisy, damaged, result.audio) > 14


@pytest.mark.parametrize("seed", range(3))
def test_deep_kicks_in_one_channel_stay_on_a_worn_disc(seed):
    rng, kicks = np.random.default_rng(seed), np.zeros((8 * RATE, 2))
    for seconds in (1, 1.7, 2.6, 3.3, 4.5, 5.1, 6.2, 6.8):
        kick = 0.6 * rng.uniform(0.7, 1.2) * kick_drum(RATE, rng, 33 * rng.uniform(0.9, 1.1))
        kicks = with_pulse(kicks, round(seconds * RATE), np.outer(kick, [1, 0.05]))
    notes = np.outer(chords(8), [1, 0.05]) + np.outer(chords(8, root=220), [0.07, 1.4])
    noisy = damaged = notes + kicks + discs.surface_noise(len(kicks), rng, height=0.1)
    for seconds in (2.57, 4.46, 6.15):
        damaged = with_pulse(damaged, round(seconds * RATE), discs.swing_then_click(rng))
    restored = restore(damaged, RATE).audio
    assert np.vdot(noisy - restored, kicks) < 0.025 * np.vdot(kicks, kicks)
    assert gain(noisy, damaged, restored) > 12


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


@pytest.mark.parametrize(("make", "gains"), [(band, CROSSED), (split, 1)])
@pytest.mark.parametrize("rate", [RATE, 48_000])
def test_neither_block_sizes_nor_a_second_thread_matter(make, gains, rate):
    audio = soxr.resample(worn(make(6))[1] * gains, RATE, rate)
    assert_array_equal(
        stream(audio, [333] * 600, rate, two_threads=True)[0], stream(audio, rate=rate)[0]
    )
