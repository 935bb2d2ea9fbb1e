"""A crack on every turn for a minute, which is long enough for it to be taken for a beat.

    python benchmarks/cracks.py MUSIC_FOLDER

The crack is simulated, and the music must hold no damage.
"""

import argparse
import os
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from clips import FIXED_DB, RATE, find_tracks, print_head, print_row, pulse_gains, read_clip
from scipy import signal

from streamthump import Settings, restore
from streamthump.engine.warmup import warm_up
from streamthump.settings import FILE_LATENCY
from streamthump.simulate import make_pulse

CLIPS, SECONDS, PEAK = 8, 60, 0.7
SPEEDS = {  # the record's, and what the engine is told
    "33⅓": (100 / 3, None),
    "45": (45, None),
    "78": (78, None),
    "160": (160, None),
    "160, with --rpm": (160, 160),
}
CUTOFFS = {"A sharp crack": 15_000, "A dull one": 300}  # hertz
CROSSINGS = {"once a turn": 1, "twice": 2}  # a straight scratch meets each turn at two places
SECOND_CROSSING = 0.27, 0.49  # turns after the first
LOWEST_ON_78 = 90  # hertz


def gains(path: Path, speed: str, cutoff: float, crossings: int, seed: int) -> list[float]:
    """For each knock. From 78 rpm up the record is mono, and its music has no deep bass."""
    rpm, told = SPEEDS[speed]
    rng, channels = np.random.default_rng(seed), 1 if rpm >= 78 else 2
    clean = read_clip(path, channels, SECONDS)
    if channels == 1:
        no_bass = signal.butter(4, LOWEST_ON_78, "high", fs=RATE, output="sos")
        clean = signal.sosfilt(no_bass, clean, axis=0)
    dulling = signal.butter(2, cutoff, fs=RATE, output="sos")
    crack = signal.sosfilt(dulling, make_pulse("phono", RATE, channels, rng), axis=0)
    crack *= PEAK / np.abs(crack).max()
    turn = round(60 * RATE / rpm)
    firsts = [RATE, RATE + round(turn * np.interp(seed, (0, CLIPS), SECOND_CROSSING))][:crossings]
    onsets = sorted(at for first in firsts for at in range(first, len(clean) - len(crack), turn))
    damaged = clean.copy()
    for onset in onsets:
        damaged[onset : onset + len(crack)] += rng.uniform(0.8, 1.1) * crack
    restored = restore(damaged, RATE, Settings(latency=FILE_LATENCY, rpm=told)).audio
    return pulse_gains(damaged - clean, restored - clean, onsets)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("music", type=Path, metavar="MUSIC_FOLDER")
    clips = find_tracks(parser.parse_args().music, CLIPS, SECONDS)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warm_up()
    print_head("Turns a minute", *(f"{kind}, {often}" for often in CROSSINGS for kind in CUTOFFS))
    with get_context("spawn").Pool() as pool:

        def shares_fixed(speed: str, cutoff: float, crossings: int) -> str:
            jobs = [(path, speed, cutoff, crossings, seed) for seed, path in enumerate(clips)]
            shares = [100 * np.mean(np.array(g) >= FIXED_DB) for g in pool.starmap(gains, jobs)]
            return f"{np.mean(shares):.0f} %; {min(shares):.0f} %"

        for speed in SPEEDS:
            cases = product(CROSSINGS.values(), CUTOFFS.values())
            print_row(speed, *(shares_fixed(speed, cutoff, count) for count, cutoff in cases))


if __name__ == "__main__":
    main()
