"""What sensitivity and latency buy: thumps fixed against false repairs, and gain against delay.

    python benchmarks/tradeoffs.py MUSIC_FOLDER

The folder must hold undamaged music that the verdict was not fitted on.
"""

import argparse
import os
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import soundfile
from clips import (
    FIXED_DB,
    RATE,
    decibels,
    find_tracks,
    print_head,
    print_row,
    pulse_gains,
    read_clip,
)
from scipy import signal

from streamthump import Settings, restore
from streamthump.engine.warmup import warm_up
from streamthump.settings import FILE_LATENCY
from streamthump.simulate import PULSE_KINDS, add_thumps
from streamthump.simulate.pulses import inverse_riaa

SENSITIVITIES = (0.4, 0.5, 0.6, 0.7)
LATENCIES = (0.06, 0.25, FILE_LATENCY)
CLIPS = 16
QUIET = 10 ** (-10 / 20)
EARLY_BAND = (150, 5000)  # Hz


def captured_flat(audio: np.ndarray, rate: int) -> np.ndarray:
    return signal.sosfilt(inverse_riaa(rate), audio, axis=0)


def as_early_record(audio: np.ndarray, rate: int) -> np.ndarray:
    band = signal.butter(3, EARLY_BAND, "band", fs=rate, output="sos")
    return signal.sosfilt(band, audio.mean(axis=1))


def out_of_phase(audio: np.ndarray, _: int) -> np.ndarray:
    return audio[:, [0, -1]] * [1, -1]


CAPTURES = {
    "flat": captured_flat,
    "as an early record": as_early_record,
    "out of phase": out_of_phase,
}


def false_repairs(path: Path, settings: Settings, capture: str | None) -> tuple[int, float]:
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    if capture:
        captured = CAPTURES[capture](audio, rate)
        audio = captured * np.abs(audio).max() / (np.abs(captured).max() + 1e-30)
    return len(restore(audio, rate, settings).thumps), len(audio) / rate / 3600


def gains(path: Path, kind: str, level: float, settings: Settings, seed: int) -> list[float]:
    """The whole clip's gain, then each pulse's."""
    clean = read_clip(path, 2)
    damaged, onsets = add_thumps(clean, RATE, kind, level=level, seed=seed)
    errors = damaged - clean, restore(damaged, RATE, settings).audio - clean
    return [decibels(*errors), *pulse_gains(*errors, onsets)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("music", type=Path, metavar="MUSIC_FOLDER")
    folder = parser.parse_args().music
    tracks, clips = find_tracks(folder), find_tracks(folder, CLIPS)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warm_up()
    with get_context("spawn").Pool() as pool:

        def count_false(settings: Settings, capture: str | None = None) -> str:
            counts = pool.starmap(false_repairs, [(path, settings, capture) for path in tracks], 1)
            count, hours = np.sum(counts, axis=0)
            worst = sorted((found for found, _ in counts if found), reverse=True)
            return f"{count / hours:.1f} (in {hours:.1f} h; by track: {worst})"

        def repair(kind: str, level: float, settings: Settings) -> list[list[float]]:
            jobs = [(path, kind, level, settings, seed) for seed, path in enumerate(clips)]
            return pool.starmap(gains, jobs)

        def share_fixed(level: float, settings: Settings) -> str:
            found = [clip[1:] for kind in PULSE_KINDS for clip in repair(kind, level, settings)]
            return f"{100 * (np.concatenate(found) >= FIXED_DB).mean():.1f} %"

        print(f"{len(tracks)} tracks, and thumps in {len(clips)} clips of them")
        print_head("Sensitivity", "Fixed", "Fixed, 10 dB fainter", "False repairs an hour")
        for sensitivity in SENSITIVITIES:
            settings = Settings(sensitivity=sensitivity, latency=FILE_LATENCY)
            shares = (share_fixed(level, settings) for level in (1, QUIET))
            print_row(sensitivity, *shares, count_false(settings))
        print_head("Captured", "False repairs an hour")
        for capture in CAPTURES:
            print_row(capture, count_false(Settings(latency=FILE_LATENCY), capture))
        print_row(
            "flat, with --flat", count_false(Settings(latency=FILE_LATENCY, flat=True), "flat")
        )
        print_head("Latency", *PULSE_KINDS)
        for latency in LATENCIES:
            settings = Settings(latency=latency)
            medians = (np.median([c[0] for c in repair(kind, 1, settings)]) for kind in PULSE_KINDS)
            cells = [f"{median:.1f}" for median in medians]
            print_row(f"{latency * 1000:.0f} ms", *cells)


if __name__ == "__main__":
    main()
