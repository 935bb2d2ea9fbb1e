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
from streamthump.simulate.pulses import RIAA_POLES, RIAA_ZERO

SENSITIVITIES = (0.4, 0.5)
LATENCIES = (0.06, 0.25, FILE_LATENCY)
CLIPS = 16
QUIET = 10 ** (-10 / 20)
TREBLE_LIMIT = 8e-6  # seconds: a flat capture's treble stops rising at 20 kHz


def captured_flat(audio: np.ndarray, rate: int) -> np.ndarray:
    """As the groove holds it, before the RIAA curve, and with the same peak."""
    zeros, poles = -1 / np.array([RIAA_POLES, (RIAA_ZERO, TREBLE_LIMIT)])
    curve = signal.zpk2sos(*signal.bilinear_zpk(zeros, poles, 1, rate))
    flat = signal.sosfilt(curve, audio, axis=0)
    return flat * np.abs(audio).max() / (np.abs(flat).max() + 1e-30)


def false_repairs(path: Path, settings: Settings, is_flat: bool) -> tuple[int, float]:
    audio, rate = soundfile.read(path, dtype="float32")
    if is_flat:
        audio = captured_flat(audio, rate)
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

        def count_false(settings: Settings, is_flat: bool) -> str:
            counts = pool.starmap(false_repairs, [(path, settings, is_flat) for path in tracks], 1)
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
        print_head(
            "Sensitivity", "Fixed", "Fixed, 10 dB fainter", "False repairs an hour", "If flat"
        )
        for sensitivity in SENSITIVITIES:
            settings = Settings(sensitivity=sensitivity, latency=FILE_LATENCY)
            shares = (share_fixed(level, settings) for level in (1, QUIET))
            false = (count_false(settings, is_flat) for is_flat in (False, True))
            print_row(sensitivity, *shares, *false)
        print_head("Latency", *PULSE_KINDS)
        for latency in LATENCIES:
            settings = Settings(latency=latency)
            medians = (np.median([c[0] for c in repair(kind, 1, settings)]) for kind in PULSE_KINDS)
            cells = [f"{median:.1f}" for median in medians]
            print_row(f"{latency * 1000:.0f} ms", *cells)


if __name__ == "__main__":
    main()
