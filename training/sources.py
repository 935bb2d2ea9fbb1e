"""Excerpts from folders of clean music and of groove recordings."""

import sys
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from scipy import ndimage, signal

from streamthump.dsp.bands import WORKING_RATE as RATE

SHORTEST = 0.5  # seconds
OVER_FLOOR = 3.0  # damage is where a band's power is this many times its median
SPEEDS = (0.65, 1.6)
CENTRED_SHARE = 0.2  # of the excerpts; or only the few such discs would pass for damage


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def audio_files(folders: Iterable[Path]) -> list[Path]:
    found = []
    for folder in folders:
        count = len(found)
        for path in sorted(folder.rglob("*")):
            with suppress(soundfile.LibsndfileError):
                if path.is_file() and soundfile.info(path).duration >= SHORTEST:
                    found.append(path)
        if len(found) == count:
            sys.exit(f"{folder} holds no readable audio")
    return found


def read_stereo(path: Path, start: int = 0, frames: int = -1, speed: float = 1.0) -> np.ndarray:
    """float32 (frames, 2) at the working rate. `start` and `frames` are at the file's own."""
    audio, rate = soundfile.read(path, frames, start, dtype="float32", always_2d=True)
    audio = np.ascontiguousarray(audio[:, [0, -1]])
    return audio if rate * speed == RATE else soxr.resample(audio, rate * speed, RATE)


def music_excerpt(path: Path, frames: int, rng: Generator, speed: float = 0.0) -> np.ndarray:
    """Without a `speed`, some are played a little faster or slower."""
    info = soundfile.info(path)
    speed = speed or (log_uniform(rng, 0.75, 1.3) if rng.random() < 0.4 else 1.0)
    needed = int(frames * speed * info.samplerate / RATE) + 64
    audio = read_stereo(path, int(rng.integers(max(info.frames - needed, 1))), needed, speed)
    return np.pad(audio[:frames], ((0, max(frames - len(audio), 0)), (0, 0)))


def disc_of(path: Path) -> str:
    return path.stem.split("_")[0]


def discs_in(folders: Iterable[Path]) -> dict[str, list[Path]]:
    """Recordings whose names agree up to the first underscore are of one disc."""
    discs = defaultdict(list)
    for path in audio_files(folders):
        discs[disc_of(path)].append(path)
    return dict(discs)


@cache
def split_groove(path: Path) -> np.ndarray:
    """(frames, 4): the damage in left and right, then the steady hiss and rumble, which stay."""
    noise = read_stereo(path).astype(float)
    noise -= noise.mean(axis=0)
    loudness = np.abs(noise).max(axis=1)
    noise = noise[: np.flatnonzero(loudness >= 0.002 * loudness.max())[-1] + 1]
    low = signal.sosfiltfilt(signal.butter(2, 300, fs=RATE, output="sos"), noise, axis=0)
    damage = np.zeros_like(noise)
    for band, smoothing in ((low, 2200), (noise - low, 40)):
        power = ndimage.uniform_filter1d(np.square(band).sum(axis=1), smoothing) + 1e-16
        share = np.clip(1.5 - 1.5 * OVER_FLOOR * np.median(power) / power, 0, 1)
        share = ndimage.maximum_filter1d(share, smoothing)
        damage += band * ndimage.uniform_filter1d(share, smoothing)[:, None]
    return np.hstack([damage, noise - damage]).astype(np.float32)


def _draw_sides(rng: Generator) -> np.ndarray:
    """How much of each groove wall goes to each channel."""
    if rng.random() < CENTRED_SHARE:
        left = rng.choice([0, 1, rng.random()])
        sides, spread = np.outer([left, 1 - left], [1, 1]), log_uniform(rng, 0.003, 0.3)
    else:
        sides, spread = np.eye(2)[rng.permutation(2)], rng.choice([0, 0.4])
    return rng.choice([-1, 1]) * (sides + spread * rng.standard_normal((2, 2)))


def _lap(whole: np.ndarray, frames: int, speed: float, rng: Generator) -> np.ndarray:
    """Up to so many frames of one pass over a recording."""
    needed = int(frames * speed) + 64
    start = rng.integers(max(len(whole) - needed // 3, 1))
    part = whole[start : start + needed].copy()
    ramp = np.linspace(0, 1, min(2000, len(part) // 2))[:, None]
    part[: len(ramp)] *= ramp
    part[len(part) - len(ramp) :] *= ramp[::-1]
    return soxr.resample(part, speed, 1, "MQ")[:frames]


def groove_excerpt(path: Path, frames: int, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Damage and floor, at another speed, on other sides and with another tone."""
    whole = split_groove(path)
    part = _lap(whole, frames, rng.choice([1, log_uniform(rng, *SPEEDS)]), rng)
    # No two laps share a speed, or the fit would learn that damage repeats as a sample does.
    while len(part) < frames:
        lap = _lap(whole, frames - len(part), log_uniform(rng, *SPEEDS), rng)
        lap = lap[:, rng.permutation(2) + np.array([[0], [2]])].reshape(-1, 4)
        part = np.concatenate([part, lap * (rng.choice([-1, 1]) * log_uniform(rng, 0.3, 1))])
    if rng.random() < 0.6:
        corner = log_uniform(rng, 40, 4000) * 2 * np.pi
        tilt = signal.bilinear([1, corner * log_uniform(rng, 0.35, 3)], [1, corner], RATE)
        part = signal.lfilter(*tilt, part, axis=0)
    sides = _draw_sides(rng)
    return part[:, :2] @ sides, part[:, 2:] @ sides


def groove_pulse(path: Path, rng: Generator) -> np.ndarray:
    """The largest event of an excerpt, cut out with its tail. Its peak is 1."""
    damage, _ = groove_excerpt(path, 2 * RATE, rng)
    lead, length = RATE // 50, int(log_uniform(rng, 0.08, 0.5) * RATE)
    peak = np.abs(damage[lead:-length]).max(axis=1).argmax()
    fade = np.append(np.hanning(2 * lead)[:lead], np.linspace(2, 0, length).clip(0, 1))
    pulse = damage[peak : peak + len(fade)] * fade[:, None]
    return pulse / (np.abs(pulse).max() + 1e-9)
