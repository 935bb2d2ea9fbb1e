"""The paper's experiment B: output SNR of streamthump and of other methods, on simulated pulses.

    python benchmarks/quality.py MUSIC_FOLDER

Each earlier method is given the true click bounds, and the tuning that suits these clips best.
streamthump and FFmpeg get neither.
"""

import argparse
import os
import shutil
import sys
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from clips import RATE, adeclick, decibels, find_tracks, read_clip
from earlier_methods import METHODS, restorations
from scipy import signal

from streamthump import Settings, restore
from streamthump.engine.warmup import warm_up
from streamthump.simulate import add_thumps

KINDS = {"paper": "the paper's pulse", "chirp": "random shapes"}
EVERY = 0.76
HIGH_PASSES = (30, 40, 60, 80)
SMOOTH_BEND = 1e-3  # no simulated tail bends as much from one sample to the next
OURS = {
    "streamthump": None,
    "paper preset, Gaussian process": Settings.preset("paper"),
    "paper preset, shape model": Settings.preset("paper", tail_model="shape"),
}


def declick_and_filter(audio: np.ndarray) -> list[np.ndarray]:
    declicked = adeclick(audio)
    filters = (signal.butter(4, hertz, "high", fs=RATE, output="sos") for hertz in HIGH_PASSES)
    return [signal.sosfiltfilt(sections, declicked) for sections in filters]


def true_click(pulses: np.ndarray, onset: int) -> slice:
    bends = np.abs(np.diff(pulses[onset - 2 :][: RATE // 80], 2))
    return slice(onset, onset + max(np.flatnonzero(bends > SMOOTH_BEND)[-1] - 1, 1))


def measure(path: Path, kind: str, seed: int) -> dict[str, list[float]]:
    """Each method's SNR under each of its tunings."""
    clean = read_clip(path, 1)[:, 0]
    damaged, onsets = add_thumps(clean, RATE, kind, every=EVERY, jitter=0, seed=seed)
    outputs = {"damaged input": [damaged]}
    outputs |= {name: [restore(damaged, RATE, settings).audio] for name, settings in OURS.items()}
    outputs["FFmpeg adeclick, then a high-pass"] = declick_and_filter(damaged)
    scores = {name: [decibels(clean, x - clean) for x in xs] for name, xs in outputs.items()}
    clicks = [true_click(damaged - clean, onset) for onset in onsets]
    for name in METHODS:
        versions = restorations(name, damaged, clicks)
        scores[f"{name} (our reimplementation)"] = [decibels(clean, x - clean) for x in versions]
    return scores


def at_best_tuning(scores: list[list[float]]) -> str:
    best = np.array(scores)[:, np.median(scores, axis=0).argmax()]
    return f"{np.median(best):.1f} ({best.min():.1f} to {best.max():.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("music", type=Path, metavar="MUSIC_FOLDER")
    parser.add_argument("--tracks", type=int, default=12, help="the most to use")
    arguments = parser.parse_args()
    if not shutil.which("ffmpeg"):
        sys.exit("this benchmark needs FFmpeg")
    tracks = find_tracks(arguments.music, arguments.tracks)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warm_up(Settings(tail_model="shape"))
    with get_context("spawn").Pool() as pool:
        columns = [
            pool.starmap(measure, [(path, kind, seed) for seed, path in enumerate(tracks)], 1)
            for kind in KINDS
        ]
    print(f"SNR in dB: the median (and range) of {len(tracks)} clips\n")
    print("| Method |", " | ".join(KINDS.values()), "|\n" + "|---" * (1 + len(KINDS)) + "|")
    for name in columns[0][0]:
        cells = (at_best_tuning([clip[name] for clip in column]) for column in columns)
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
