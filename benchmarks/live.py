"""Plays damaged music through a live session, beside a plain pass-through, on a busy machine.

Each gets its own JACK server (Debian's jackd2), so that neither is blamed for the other's dropouts.
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
import time
from array import array
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

import streamthump
from streamthump.engine.warmup import warm_up
from streamthump.simulate import add_thumps, synthesize_music

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "live"))
from jack_rig import DEVICE, PERIOD, SAMPLERATE, Server, play_through
from stand_ins import from_first_sound

REVOLUTION_SECONDS = 0.77
SPAWN = multiprocessing.get_context("spawn")


def time_callbacks(durations):
    """Makes every duplex stream in this process log how long its callback takes."""
    import sounddevice

    plain_stream = sounddevice.Stream

    def timed_stream(*, callback, **options):
        def timed(*arguments):
            began = time.perf_counter()
            callback(*arguments)
            durations.append(time.perf_counter() - began)

        return plain_stream(callback=timed, **options)

    sounddevice.Stream = timed_stream


def pass_through(wait):
    import sounddevice

    troubles = []

    def copy(captured, out, _frames, _times, trouble):
        out[:] = captured
        if trouble:
            troubles.append(trouble)

    with sounddevice.Stream(device="system JACK", callback=copy):
        wait()
        before = len(troubles)
        wait()
        return {"dropouts": len(troubles) - before}


def restore_live(wait, settings, raw_path):
    with streamthump.LiveSession(DEVICE, DEVICE, settings=settings, record_raw=raw_path) as live:
        wait()
        before = live.status.dropout_count
        wait()
        dropouts = live.status.dropout_count - before
    return {
        "dropouts": dropouts,
        "round trip, ms": round(live.delay * 1000),
        "thumps removed": live.status.removed_count,
        "repairs missed": live.status.missed_count,
    }


def run_player(environment, pipe, player, *arguments):
    """In its own process. It is told when the music starts, and when it has ended."""
    os.environ.update(environment, OPENBLAS_NUM_THREADS="1")
    durations = array("d")
    time_callbacks(durations)
    figures = player(pipe.recv, *arguments)
    for name, share in {"median": 50, "99.9th percentile": 99.9, "worst": 100}.items():
        figures[f"callback {name}, ms"] = f"{np.percentile(durations, share) * 1000:.3f}"
    pipe.send(figures)


def run_rig(audio, start_together, player):
    """A server, a player and the deck that feeds it. Returns the figures and what was played."""
    pipe, far_end = SPAWN.Pipe()

    def start():
        start_together.wait()
        pipe.send("started")

    with (
        Server(lossless=False) as server,
        running(run_player, server.environment, far_end, *player),
    ):
        far_end.close()
        heard = play_through(server, audio, start)
        pipe.send("ended")
        return pipe.recv(), heard


@contextmanager
def running(function, *arguments):
    process = SPAWN.Process(target=function, args=arguments, daemon=True)
    process.start()
    try:
        yield
    finally:
        process.terminate()


def keep_busy():
    while multiprocessing.parent_process().is_alive():
        sum(range(1_000_000))


def play_side_by_side(audio, players):
    with ExitStack() as stack:
        for _ in range(os.cpu_count() - 1):
            stack.enter_context(running(keep_busy))
        barrier = stack.enter_context(SPAWN.Manager()).Barrier(len(players), timeout=300)
        # A process can be on only one JACK server.
        rigs = stack.enter_context(ProcessPoolExecutor(len(players), SPAWN))
        return zip(*rigs.map(partial(run_rig, audio, barrier), players), strict=True)


def count_wrong_periods(heard, expected):
    """The periods heard that are not a stretch of `expected`, bit for bit."""
    heard, expected = from_first_sound(heard), from_first_sound(expected)
    starts = range(0, len(heard) - PERIOD, PERIOD)
    # By content, not position: after a dropout, everything comes a period later.
    known = {
        expected[start : start + PERIOD].tobytes() for start in range(0, len(expected), PERIOD)
    }
    return sum(heard[start : start + PERIOD].tobytes() not in known for start in starts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--latency", type=float, default=streamthump.Settings.latency)
    arguments = parser.parse_args()
    settings = streamthump.Settings(latency=arguments.latency)

    warm_up()
    clean = synthesize_music(60 * arguments.minutes, SAMPLERATE).astype(np.float32)
    damaged, onsets = add_thumps(clean, SAMPLERATE, "paper", every=REVOLUTION_SECONDS, jitter=0)
    audio = np.pad(damaged, ((0, round((settings.latency + 0.5) * SAMPLERATE)), (0, 0)))
    with tempfile.TemporaryDirectory() as folder:
        raw_path = Path(folder) / "raw.wav"
        players = [(restore_live, settings, raw_path), (pass_through,)]
        figures, heard = play_side_by_side(audio, players)
        load = os.getloadavg()[1]
        raw = soundfile.read(raw_path, dtype="float32")[0]
    expected = streamthump.restore(raw, SAMPLERATE, settings).audio, audio
    for each, *pair in zip(figures, heard, expected, strict=True):
        each["periods unlike the file's"] = count_wrong_periods(*pair)

    print(f"{arguments.minutes:g} minutes, {len(onsets)} thumps, latency {settings.latency:g} s")
    print(
        f"periods of {PERIOD / SAMPLERATE * 1000:.1f} ms, {os.cpu_count()} cores, load {load:.1f}"
    )
    print(f"{'':32}{'streamthump':>14}{'pass-through':>14}")
    for name, value in figures[0].items():
        print(f"{name:32}{value:>14}{figures[1].get(name, ''):>14}".rstrip())


if __name__ == "__main__":
    main()
