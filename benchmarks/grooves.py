"""Damage recorded from real discs, laid over music: streamthump beside FFmpeg's adeclick.

    python benchmarks/grooves.py MUSIC_FOLDER GROOVE_FOLDER [--discs DISC...] [--methods NAME...]
        [--wiring NAME] [--split NAME] [--captured-flat]

The grooves must hold no music, and the music no damage. Each disc counts equally.
"""

import argparse
import os
import zlib
from collections import Counter, defaultdict
from functools import partial
from itertools import cycle, islice
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
from clips import FIXED_DB, RATE, adeclick, find_tracks, print_head, print_row, read_clip
from groove_mixes import (
    KINDS,
    SPLITS,
    WIRINGS,
    band_power,
    count_harms,
    find_discs,
    find_events,
    groove_pieces,
    split_mix,
    through_flat_capture,
)

from streamthump import Settings, restore
from streamthump.engine.warmup import warm_up
from streamthump.settings import FILE_LATENCY

PIECES_A_DISC = 8
FIXED, WORSE = 10 ** (-FIXED_DB / 10), 10 ** (1 / 10)  # the error after, over the error before
METHODS = {
    "default": Settings(latency=FILE_LATENCY),
    "ticks": Settings(latency=FILE_LATENCY, ticks=True),
    "250ms": Settings(latency=0.25),
    "adeclick": None,
    "sensitive": Settings(latency=FILE_LATENCY, sensitivity=0.6),
    "flat": Settings(latency=FILE_LATENCY, flat=True),
}
USUAL_METHODS = [name for name in METHODS if name != "flat"]


class Measured(NamedTuple):
    """Of one disc."""

    errors: dict[tuple[str, str], np.ndarray]  # by method and kind: each event's, before and after
    harms: Counter[str]  # by method
    seconds: float


def repaired(method: str, audio: np.ndarray) -> np.ndarray:
    settings = METHODS[method]
    return restore(audio, RATE, settings).audio if settings else adeclick(audio)


def measure(
    disc: str, paths: list[Path], tracks: list[Path], options: argparse.Namespace
) -> Measured:
    rng, errors = np.random.default_rng(zlib.crc32(disc.encode())), defaultdict(list)
    pieces, harms, seconds = list(groove_pieces(paths)), Counter[str](), 0.0
    for index in islice(cycle(rng.permutation(len(pieces))), PIECES_A_DISC):
        groove = pieces[index]
        music = read_clip(tracks[rng.integers(len(tracks))], 2)[: len(groove)]
        if options.split:
            other = read_clip(tracks[rng.integers(len(tracks))], 2)[: len(groove)]
            music = split_mix(music, other, SPLITS[options.split])
        music, groove = map(np.matmul, (music, groove), WIRINGS[options.wiring])
        seconds += len(music) / RATE
        powers = {name: band_power(groove, kind) for name, kind in KINDS.items()}
        for method in options.methods:
            damaged, repair = music + groove, partial(repaired, method)
            output = (
                through_flat_capture(repair, damaged) if options.captured_flat else repair(damaged)
            )
            harms[method] += count_harms(music, groove, output)
            for name, kind in KINDS.items():
                before, after = powers[name], band_power(output - music, kind)
                events = find_events(before, kind)
                errors[method, name] += [(before[at].sum(), after[at].sum()) for at in events]
    found = {key: np.array(pairs).T for key, pairs in errors.items() if pairs}
    return Measured(found, harms, seconds)


def summary(discs: list[np.ndarray]) -> str:
    if not discs:
        return "none found"
    gain = np.mean([10 * np.log10(before.sum() / after.sum()) for before, after in discs])
    fixed = np.mean([(after < FIXED * before).mean() for before, after in discs])
    worse = np.mean([(after > WORSE * before).mean() for before, after in discs])
    return f"{gain:.1f} dB, {100 * fixed:.0f} %, {100 * worse:.0f} %"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("music", type=Path, metavar="MUSIC_FOLDER")
    parser.add_argument("grooves", type=Path, metavar="GROOVE_FOLDER")
    parser.add_argument("--discs", nargs="+", metavar="DISC", help="only these")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=USUAL_METHODS)
    parser.add_argument("--wiring", choices=WIRINGS, default="sound", help="of the cartridge")
    parser.add_argument("--split", choices=SPLITS, help="music on the left, and this on the right")
    parser.add_argument("--captured-flat", action="store_true", help="with no RIAA curve")
    arguments = parser.parse_args()
    tracks, discs = find_tracks(arguments.music), find_discs(arguments.grooves)
    if unknown := set(arguments.discs or ()) - set(discs):
        parser.error(f"there is no disc {min(unknown)}")
    jobs = [(name, discs[name], tracks, arguments) for name in arguments.discs or discs]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warm_up()
    with get_context("spawn").Pool() as pool:
        results = pool.starmap(measure, jobs, 1)

    def found(method: str, kind: str) -> list[np.ndarray]:
        return [disc.errors[method, kind] for disc in results if (method, kind) in disc.errors]

    print("Each cell: the fall in error, the share fixed, and the share made worse")
    events = {kind: found(arguments.methods[0], kind) for kind in KINDS}
    heads = (
        f"{sum(d.shape[1] for d in on)} {kind} on {len(on)} discs" for kind, on in events.items()
    )
    print_head("Method", *heads, "Music harmed")
    minutes = sum(disc.seconds for disc in results) / 60
    for method in arguments.methods:
        harms = sum(disc.harms[method] for disc in results)
        cells = (summary(found(method, kind)) for kind in KINDS)
        print_row(method, *cells, f"{harms} times in {minutes:.0f} min")


if __name__ == "__main__":
    main()
