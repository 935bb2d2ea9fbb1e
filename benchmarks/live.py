"""Plays damaged music through a live session, beside a plain pass-through, on a busy machine.

Each gets its own JACK server (Debian's jackd2), so that neither is blamed for the other's dropouts.
"""

import argparse
import faulthandler
import hashlib
import itertools
import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from live_material import add_material_options, damaged_music, describe
from live_process import MemoryLog, Throttle

import streamthump
from streamthump.engine.warmup import warm_up

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "live"))
from jack_rig import DEVICE, PERIOD, SAMPLERATE, Server, play_through
from stand_ins import from_first_sound

SPAWN = multiprocessing.get_context("spawn")
MOST_CALLBACKS = 1_000_000  # six hours


def time_callbacks():
    """Makes every duplex stream in this process log how long its callback takes."""
    import sounddevice

    # Filled now, or the log itself would look like a leak.
    durations, turns = np.full(MOST_CALLBACKS, np.nan, np.float32), iter(range(MOST_CALLBACKS))
    plain_stream = sounddevice.Stream

    def timed_stream(*, callback, **options):
        def timed(*arguments):
            began = time.perf_counter()
            callback(*arguments)
            durations[next(turns, -1)] = time.perf_counter() - began

        return plain_stream(callback=timed, **options)

    sounddevice.Stream = timed_stream
    return durations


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
        "ticks removed": live.status.tick_count,
        "repairs missed": live.status.missed_count,
    }


def run_player(environment, pipe, core, player, *arguments):
    """In its own process. It is told when the music starts, and when it has ended."""
    faulthandler.enable()
    os.environ.update(environment)
    if core is not None:
        os.sched_setaffinity(0, {core})
    durations, clocks = time_callbacks(), []

    def wait():
        pipe.recv()
        clocks.append((time.process_time(), time.perf_counter()))

    figures = player(wait, *arguments)
    for name, share in {"median": 50, "99.9th percentile": 99.9, "worst": 100}.items():
        figures[f"callback {name}, ms"] = f"{np.nanpercentile(durations, share) * 1000:.3f}"
    worked, elapsed = np.diff(clocks, axis=0)[0]
    figures["share of a core used, %"] = f"{100 * worked / elapsed:.1f}"
    pipe.send(figures)


def run_rig(audio_path, start_together, core_share, core, player):
    """A server, a player and the deck that feeds it. Returns the figures and the periods heard."""
    audio = np.load(audio_path)
    pipe, far_end = SPAWN.Pipe()
    core = core if core_share else None
    with (
        Server(lossless=False) as server,
        running(run_player, server.environment, far_end, core, *player) as process,
    ):
        far_end.close()
        memory, throttle = MemoryLog(process.pid), Throttle(process.pid, core_share)
        with ExitStack() as while_playing:

            def start():
                start_together.wait()
                if core_share:
                    while_playing.enter_context(throttle)
                while_playing.enter_context(memory)
                pipe.send("started")

            heard = play_through(server, audio, start)
        if not process.is_alive():
            raise RuntimeError(f"{player[0].__name__} ended early, with status {process.exitcode}")
        pipe.send("ended")
        figures = pipe.recv() | memory.figures()
    if core_share:
        figures["share of a core granted, %"] = f"{100 * throttle.granted_share:.1f}"
    return figures, fingerprints(heard)


@contextmanager
def running(function, *arguments):
    process = SPAWN.Process(target=function, args=arguments, daemon=True)
    process.start()
    try:
        yield process
    finally:
        process.terminate()


def keep_busy():
    while multiprocessing.parent_process().is_alive():
        sum(range(1_000_000))


def play_side_by_side(audio_path, players, core_share, busy_cores):
    cores = sorted(os.sched_getaffinity(0))
    with ExitStack() as stack:
        # A busy neighbour would take from the share that a held player is meant to have.
        for _ in range(0 if core_share else busy_cores):
            stack.enter_context(running(keep_busy))
        barrier = stack.enter_context(SPAWN.Manager()).Barrier(len(players), timeout=300)
        # A process can be on only one JACK server.
        rigs = stack.enter_context(ProcessPoolExecutor(len(players), SPAWN))
        run = partial(run_rig, audio_path, barrier, core_share)
        return zip(*rigs.map(run, itertools.cycle(cores), players), strict=True)


def fingerprints(audio):
    """One for each whole period from the first sound on."""
    audio = from_first_sound(audio)
    starts = range(0, len(audio) - PERIOD, PERIOD)
    return [hashlib.sha1(audio[start : start + PERIOD].tobytes()).digest() for start in starts]


def count_wrong_periods(heard, expected):
    """The periods heard that are not a stretch of `expected`, bit for bit."""
    # By content, not position: after a dropout, everything comes a period later.
    known = set(fingerprints(expected))
    return sum(period not in known for period in heard)


def share_of_a_core(text):
    if not 0 < float(text) < 1:
        raise argparse.ArgumentTypeError("must lie between 0 and 1")
    return float(text)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_material_options(parser, default_minutes=10)
    parser.add_argument("--latency", type=float, default=streamthump.Settings.latency)
    parser.add_argument("--busy-cores", type=int, default=os.cpu_count() - 1, metavar="N")
    parser.add_argument("--ticks", action="store_true")
    parser.add_argument(
        "--core-share",
        type=share_of_a_core,
        metavar="SHARE",
        help="hold each player to this share of one core, as a stand-in for a small machine",
    )
    arguments = parser.parse_args()
    settings = streamthump.Settings(latency=arguments.latency, ticks=arguments.ticks)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the players, as the command line does

    audio = damaged_music(arguments, silence_seconds=settings.latency + 0.5)
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        audio_path, raw_path = Path(folder) / "audio.npy", Path(folder) / "raw.wav"
        np.save(audio_path, audio)
        players = [(restore_live, settings, raw_path), (pass_through,)]
        figures, heard = play_side_by_side(
            audio_path, players, arguments.core_share, arguments.busy_cores
        )
        load = os.getloadavg()[1]
        raw = soundfile.read(raw_path, dtype="float32")[0]
    restoration = streamthump.restore(raw, SAMPLERATE, settings)
    for each, *pair in zip(figures, heard, (restoration.audio, audio), strict=True):
        each["periods unlike the file's"] = count_wrong_periods(*pair)
    if count := len(restoration.thumps):
        # Of the file's repairs, as a backlog that the engine skips hides many behind one miss.
        figures[0]["repairs in time, %"] = f"{100 * figures[0]['thumps removed'] / count:.1f}"

    print(f"{describe(arguments)}, latency {settings.latency:g} s; the file gets {count} repairs")
    print(
        f"periods of {PERIOD / SAMPLERATE * 1000:.1f} ms, {os.cpu_count()} cores, load {load:.1f}"
    )
    print(f"{'':32}{'streamthump':>14}{'pass-through':>14}")
    for name, value in figures[0].items():
        print(f"{name:32}{value:>14}{figures[1].get(name, ''):>14}".rstrip())


if __name__ == "__main__":
    main()
