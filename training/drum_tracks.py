"""Makes tracks of bare drums from folders of drum samples, for fitting and checking the verdict.

    python -m training.drum_tracks OUT_FOLDER KIT_FOLDER...

Bare drums are the music most like thumps, and collections of whole pieces hold few of them.
"""

import argparse
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile
import soxr

PREFIX = "drums-"
RATE = 44_100
SECTIONS, BARS, STEPS = 8, 4, 16
LONGEST_HIT = 2 * RATE
VOICES = 4


def load_kit(folder: Path) -> list[np.ndarray]:
    hits = []
    for path in sorted(folder.iterdir()):
        with suppress(soundfile.LibsndfileError):
            audio, rate = soundfile.read(path, always_2d=True)
            hit = soxr.resample(audio[:, [0, -1]], rate, RATE)[:LONGEST_HIT]
            if len(hit) > RATE // 50 and hit.any():
                release = np.minimum(1, np.arange(len(hit), 0, -1) / (RATE / 100))
                hits.append(hit * release[:, None] / np.abs(hit).max())
    return hits


def play_section(kit: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """A few bars of one pattern, with now and then a hit off it."""
    step = RATE * 15 / rng.uniform(70, 170)
    frames = round(BARS * STEPS * step)
    audio = np.zeros((frames + LONGEST_HIT, 2))
    for voice in rng.integers(len(kit), size=VOICES):
        pattern = rng.random(STEPS) < rng.uniform(0.05, 0.3)
        is_played = np.tile(pattern, BARS) | (rng.random(BARS * STEPS) < 0.02)
        level = rng.uniform(0.3, 1)
        for start in np.flatnonzero(is_played) * step:
            audio[round(start) :][: len(kit[voice])] += level * rng.uniform(0.5, 1) * kit[voice]
    return audio[: frames + RATE // 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path)
    parser.add_argument("kits", type=Path, nargs="+")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for folder in arguments.kits:
        if kit := load_kit(folder):
            rng = np.random.default_rng(zlib.crc32(folder.name.encode()))
            track = np.concatenate([play_section(kit, rng) for _ in range(SECTIONS)])
            path = arguments.output / f"{PREFIX}{folder.name}.wav"
            soundfile.write(path, 0.9 * track / np.abs(track).max(), RATE)


if __name__ == "__main__":
    main()
