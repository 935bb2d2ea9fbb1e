"""The pipe's deadlines, on a clock that is stepped by hand."""

import itertools

import numpy as np
import pytest
from live.stand_ins import LIFT, lifted, tone

from streamthump.live.limits import PIPE_BUFFER_SECONDS
from streamthump.live.pipe_path import FULL_SECONDS, PipePath
from streamthump.live.player import DEADLINE_FADE_SECONDS
from streamthump.settings import Settings

RATE, TICK, LOOK_AHEAD = 8000, 0.002, 0.25
pytestmark = pytest.mark.usefixtures("lift_remover")


def run(audio, offered, is_stalled=lambda time: False, live=True):
    """`offered` gives the seconds that the source has ready. Also returns each frame's delay."""
    path = PipePath(RATE, 2, Settings(latency=LOOK_AHEAD), PIPE_BUFFER_SECONDS, live)
    came_at, left_at, blocks = [], [], []
    for time in itertools.count(0, TICK):
        while path.has_room and (
            count := min(round(offered(time) * RATE), len(audio)) - len(came_at)
        ):
            block = audio[len(came_at) :][: min(count, RATE // 4)]
            path.accept(block, time)
            came_at += [time] * len(block)
        if len(came_at) == len(audio):
            path.end_input()
        while not is_stalled(time) and path.restorer.step():
            pass
        blocks.append(path.take(time))
        left_at += [time] * len(blocks[-1])
        assert len(came_at) - len(left_at) <= (FULL_SECONDS + LOOK_AHEAD + 0.25) * RATE
        if path.is_finished:
            path.finish()
            counts = path.tally.removed_count, path.missed_count
            return np.concatenate(blocks), counts, np.subtract(left_at, came_at)


def in_chunks_of(seconds, head_start=0.0):
    return lambda time: (time + head_start + 1e-9) // seconds * seconds


@pytest.mark.parametrize("chunk", [0.002, 0.02, 0.125, 0.5])
def test_a_live_source_gets_every_repair_however_it_is_cut_up(chunk):
    clean = tone(3, RATE)
    out, counts, delays = run(
        lifted(clean, RATE, (0, 0.1), (1, 1.2), (2.9, 2.999)), in_chunks_of(chunk)
    )
    np.testing.assert_array_equal(out, clean)
    assert counts == (3, 0)
    assert delays.max() <= LOOK_AHEAD + chunk + DEADLINE_FADE_SECONDS + 2 * TICK


@pytest.mark.parametrize("stall", [1, 3], ids=["late", "skipped"])
def test_a_live_source_never_waits_for_a_late_repair(stall):
    clean = tone(6, RATE)
    damaged = lifted(clean, RATE, (0.3, 0.4), (1.3, 1.4), (5, 5.1))
    out, counts, delays = run(damaged, in_chunks_of(0.02), lambda time: 1 < time < 1 + stall)
    np.testing.assert_array_equal(out, lifted(clean, RATE, (1.3, 1.4)))
    assert counts == (2, 1) and delays.max() <= LOOK_AHEAD + 0.06


def test_a_repair_that_is_late_by_less_than_the_buffer_is_heard():
    clean = tone(2, RATE)
    damaged = lifted(clean, RATE, (0.2, 1.8))
    out, counts, _ = run(damaged, in_chunks_of(0.01), lambda time: time % 0.1 < 0.02)
    np.testing.assert_array_equal(out, clean)
    assert counts == (1, 0)


def test_a_repair_that_runs_late_midway_leaves_no_step():
    out, _, _ = run(tone(3, RATE) + LIFT, in_chunks_of(0.01), lambda time: time % 0.5 > 0.3)
    assert out.max() > LIFT, "the raw audio was never needed"
    assert np.abs(np.diff(out, axis=0)).max() < LIFT / (DEADLINE_FADE_SECONDS * RATE) + 0.009


def test_what_piled_up_before_the_start_does_not_lift_the_deadline_for_good():
    _, _, delays = run(tone(9, RATE), in_chunks_of(0.01, 0.5), lambda time: 6 < time < 7)
    assert delays[RATE:].max() <= LOOK_AHEAD + 0.06


@pytest.mark.parametrize(
    ("offered", "is_stalled", "live"),
    [
        (lambda time: 100, lambda time: time < 8 or 9 < time < 14, True),
        (lambda time: 2 * time, lambda time: 1.5 < time < 6, True),
        (lambda time: 5 if time < 3 else 100, lambda time: 3 <= time < 6, True),
        (lambda time: time, lambda time: 1 < time < 6, False),
    ],
    ids=["at once", "twice real time", "after a pause", "a slow disk"],
)
def test_a_faster_source_loses_no_repair_to_a_slow_engine(offered, is_stalled, live):
    clean = tone(25, RATE)  # longer than the buffers
    damaged = lifted(clean, RATE, *((second, second + 0.9) for second in range(25)))
    out, counts, _ = run(damaged, offered, is_stalled, live)
    np.testing.assert_array_equal(out, clean)
    assert counts == (25, 0)


def test_a_writer_that_is_quicker_than_the_count_causes_no_false_miss(monkeypatch):
    path = PipePath(RATE, 2, Settings(), PIPE_BUFFER_SECONDS, live=False)
    write = path.restorer.restored.write
    monkeypatch.setattr(path.restorer.restored, "write", lambda block: (write(block), path.take(0)))
    path.accept(lifted(tone(1, RATE), RATE, (0.2, 0.4)), 0)
    while path.restorer.step():
        pass
    assert (path.tally.removed_count, path.missed_count) == (1, 0)
