"""One clock, stepped by hand: what plays when the restorer is on time, late, or far behind."""

import itertools
import tracemalloc

import numpy as np
import pytest
from live.stand_ins import LIFT, lifted, tone

from streamthump.live.player import DEADLINE_FADE_SECONDS, SWITCH_SECONDS
from streamthump.live.signal_path import Route, SignalPath
from streamthump.settings import Settings

RATE = 16_000
TONE_SLOPE = 0.0045
pytestmark = pytest.mark.usefixtures("lift_remover")


def one_clock(channels=2, **settings):
    return SignalPath(Route(RATE, RATE, channels, False, 0.06), Settings(**settings))


def play(signal_path, audio, is_stalled=lambda time: False, sizes=(160,), output_channels=None):
    """Returns the output without its delay."""
    delay = round(signal_path.delay * RATE)
    audio = np.pad(audio, ((0, delay), (0, 0)))
    out = np.full((len(audio), output_channels or audio.shape[1]), np.nan, np.float32)
    at = 0
    for size in itertools.cycle(sizes):
        signal_path.capture(audio[at : at + size], at / RATE)
        signal_path.play(out[at : at + size], at / RATE)
        while not is_stalled(at / RATE) and signal_path.restorer.step():
            pass
        at += size
        if at >= len(audio):
            assert not out[:delay].any()
            return out[delay:]


def span(start, stop):
    return slice(round(start * RATE), round(stop * RATE))


def largest_step(audio):
    return np.abs(np.diff(audio, axis=0)).max()


@pytest.mark.parametrize("sizes", [(160,), (1, 0, 777, 33), (1024,)])
@pytest.mark.parametrize("channels", [1, 2])
def test_on_time_the_output_is_the_engines_bit_for_bit(sizes, channels):
    clean, signal_path = tone(25, RATE, channels), one_clock(channels)  # longer than the buffers
    heard = play(signal_path, lifted(clean, RATE, (1, 1.2), (19.9, 20.1)), sizes=sizes)
    np.testing.assert_array_equal(heard, clean)
    assert (signal_path.tally.removed_count, signal_path.missed_count) == (2, 0)
    assert signal_path.dropout_count == 0


def test_a_late_repair_plays_unrepaired_on_time_and_is_counted():
    clean, signal_path = tone(4, RATE), one_clock()
    damaged = lifted(clean, RATE, (0.3, 0.4), (1.3, 1.4), (3, 3.1))
    heard = play(signal_path, damaged, is_stalled=lambda time: 1 < time < 2)
    np.testing.assert_array_equal(heard, lifted(clean, RATE, (1.3, 1.4)))
    assert (signal_path.tally.removed_count, signal_path.missed_count) == (2, 1)
    assert signal_path.dropout_count == 0


def test_being_late_with_clean_music_is_neither_heard_nor_counted():
    clean, signal_path = tone(3, RATE), one_clock()
    np.testing.assert_array_equal(play(signal_path, clean, lambda time: 1 < time < 2), clean)
    assert signal_path.missed_count == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_repair_that_runs_late_midway_leaves_no_step(seed):
    rng = np.random.default_rng(seed)
    signal_path = one_clock()
    stalled = np.repeat(rng.random(200) < 0.6, 4)
    heard = play(
        signal_path,
        tone(6, RATE) + LIFT,
        is_stalled=lambda time: time > 0.5 and stalled[int(time * 100)],
        sizes=rng.integers(1, 300, 50),
    )[: span(0, 5.5).stop]
    assert heard.max() > LIFT, "the raw audio was never needed"
    assert largest_step(heard) < LIFT / (DEADLINE_FADE_SECONDS * RATE) + TONE_SLOPE


def test_an_engine_slower_than_real_time_causes_no_gap_and_catches_up():
    clean, signal_path = tone(30, RATE), one_clock()
    damaged = lifted(clean, RATE, (28, 28.1))
    blocks = itertools.count()

    def in_storm(time):
        if time < 25 and next(blocks) % 10 == 0:
            signal_path.restorer.step()
        return time < 25

    np.testing.assert_array_equal(play(signal_path, damaged, in_storm), clean)
    assert signal_path.missed_count == signal_path.restorer.skip_count > 1
    assert (signal_path.tally.removed_count, signal_path.dropout_count) == (1, 0)


def test_a_skipped_backlog_keeps_the_restored_side_aligned_and_smooth():
    signal_path, damaged = one_clock(), tone(6, RATE) + LIFT
    play(signal_path, damaged, is_stalled=lambda time: 1 < time < 4)
    signal_path.finish()
    assert signal_path.restored.end == signal_path.raw.end
    restored = signal_path.restored.read(0, len(damaged))
    assert largest_step(restored[span(0, 3.9)]) < 2 * TONE_SLOPE
    np.testing.assert_array_equal(restored[span(1.1, 3.9)], damaged[span(1.1, 3.9)])
    np.testing.assert_array_equal(restored[span(4.1, 6)], damaged[span(4.1, 6)] - LIFT)


def test_monitors_are_aligned_and_crossfaded():
    clean, signal_path = tone(5, RATE), one_clock()
    damaged = clean + LIFT

    def press_keys(time):
        turn = max(int(time - signal_path.delay), 0)
        signal_path.player.monitor = ("restored", "bypass", "removed", "restored")[min(turn, 3)]

    heard = play(signal_path, damaged, press_keys)
    for second, expected in enumerate([clean, damaged, damaged - clean, clean]):
        steady = span(second + 0.1, second + 0.9)
        np.testing.assert_array_equal(heard[steady], expected[steady])
    assert largest_step(heard) < 1.2 / (SWITCH_SECONDS * RATE) + TONE_SLOPE


def test_mono_plays_on_both_sides_and_a_mono_output_gets_the_mean():
    mono, stereo = tone(1, RATE, 1), tone(1, RATE)
    np.testing.assert_array_equal(play(one_clock(1), mono, output_channels=2), mono[:, [0, 0]])
    heard = play(one_clock(2), stereo, output_channels=1, sizes=(5000,))
    np.testing.assert_array_equal(heard, stereo.mean(axis=1, keepdims=True))


@pytest.mark.parametrize("monitor", ["restored", "removed"])
def test_the_callbacks_allocate_no_audio_buffer(monitor):
    signal_path, block = one_clock(), np.ones((4096, 2), np.float32)
    signal_path.player.monitor = monitor
    tracemalloc.start()
    for _ in range(100):
        signal_path.capture(block, 0.0)
        signal_path.play(block, 0.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert signal_path.player.has_started
    assert peak < block.nbytes / 4


@pytest.mark.parametrize(
    "route",
    [
        Route(44_100, 44_100, 2, False, 3072 / 44_100),
        Route(44_100, 48_000, 2, True, 0.06),
        Route(96_000, 48_000, 2, True, 0.01),
    ],
)
def test_the_round_trip_is_under_400_ms_and_follows_the_latency(route):
    default, short = SignalPath(route, Settings()), SignalPath(route, Settings(latency=0.1))
    assert default.delay + route.device_latency <= 0.4
    assert default.delay - short.delay == pytest.approx(0.15, abs=1e-4)
