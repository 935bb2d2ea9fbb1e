"""Makes tracks of synthesised instruments that look like damage, for the fit to spare.

python -m training.instruments OUT_FOLDER
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE as RATE
from streamthump.simulate import synthesize_music
from training.sources import log_uniform

TRACKS, SECTIONS, SECTION_SECONDS = 36, 10, 6
OPENINGS = 600
BAND_SEEDS = range(500, 512)  # the demos and tests use low ones
TIME = np.arange(RATE) / RATE

Voice = Callable[[], np.ndarray]


def _fall(seconds: float) -> np.ndarray:
    return np.exp(-TIME / seconds) * np.minimum(1, 10 - 10 * TIME)


def _kick(rng: Generator) -> Voice:
    pitch, glide = log_uniform(rng, 30, 75), log_uniform(rng, 0.005, 0.05)
    phase = 2 * np.pi * pitch * (TIME - glide * log_uniform(rng, 0.5, 9) * np.expm1(-TIME / glide))
    drive, beater = log_uniform(rng, 0.3, 3), rng.choice([0, log_uniform(rng, 0.03, 0.4)])
    body = np.tanh(
        drive
        * np.sin(phase + rng.choice([0, 0, rng.uniform(0, 3)]))
        * _fall(log_uniform(rng, 0.04, 0.3))
    )
    noise = beater * _fall(log_uniform(rng, 0.002, 0.02))
    return lambda: body / np.abs(body).max() + noise * rng.standard_normal(RATE)


def _struck(rng: Generator) -> Voice:
    """From a hand drum to a clave or a castanet."""
    pitch = log_uniform(rng, 70, 3000)
    partials = np.minimum(pitch * np.cumprod([1, *rng.uniform(1.2, 2.7, 4)]), 18_000)
    ring = np.sin(2 * np.pi * np.outer(TIME, partials)) @ rng.uniform(0.1, 1, 5) / 3
    ring *= _fall(max(log_uniform(rng, 5, 30) / pitch, 0.004))
    slap = rng.uniform(0, 0.5) * _fall(log_uniform(rng, 0.002, 0.012))
    return lambda: ring + slap * rng.standard_normal(RATE)


def _noise_hit(rng: Generator) -> Voice:
    envelope, colour = _fall(log_uniform(rng, 0.006, 0.08)), rng.uniform(-0.9, 0.9)
    return lambda: 0.2 * signal.lfilter([1], [1, colour], rng.standard_normal(RATE)) * envelope


def _buzz(rng: Generator) -> Voice:
    """Brass, voices, chip sounds and distorted strings: an edge in each period."""
    root, style = log_uniform(rng, 20, 300), rng.integers(4)
    length, attack = log_uniform(rng, 0.1, 1), log_uniform(rng, 0.0002, 0.03)
    envelope = np.clip(np.minimum(TIME, length - TIME) / attack, 0, 1) * _fall(
        log_uniform(rng, 0.15, 9)
    )
    formant = signal.iirpeak(log_uniform(rng, 400, 3000), rng.uniform(1, 6), fs=RATE)

    def play() -> np.ndarray:
        phase = 2 * np.pi * (root * 2 ** (rng.integers(12) / 12) * TIME + rng.random())
        wave = (
            signal.square(phase, 0.5 if style == 1 else 0.15)
            if style % 2
            else signal.sawtooth(phase)
        )
        if style == 2:
            wave = signal.lfilter(*formant, np.diff(wave, prepend=wave[0]))
        return 0.7 * (wave - wave.mean()) / np.abs(wave).max() * envelope

    return play


def _plucked(rng: Generator) -> Voice:
    """A harpsichord or a bass."""
    root, dullness = log_uniform(rng, 35, 400), rng.uniform(0, 0.98)

    def play() -> np.ndarray:
        period = int(RATE / root / 2 ** (rng.integers(12) / 12))
        string = signal.lfilter(
            [1],
            [1, -dullness],
            rng.standard_normal(period)
            * np.exp(-np.arange(period) / period * log_uniform(rng, 1, 30)),
        )
        return np.resize(string - string.mean(), RATE) / np.abs(string).max() * _fall(0.25)

    return play


def play_section(rng: Generator) -> np.ndarray:
    """It starts and ends with a hard cut, as edits do."""
    frames = SECTION_SECONDS * RATE
    audio = np.zeros((frames + 2 * RATE, 2))
    if rng.random() < 0.5:
        band = synthesize_music(SECTION_SECONDS + 1, RATE, 2, int(rng.integers(1000, 2**31)))
        audio[:frames] = band[rng.integers(RATE) :][:frames] * log_uniform(rng, 0.3, 3)
    beat = RATE * 60 / rng.uniform(66, 160)
    for _ in range(rng.integers(1, 4)):
        voice = rng.choice([_kick, _kick, _struck, _noise_hit, _buzz, _buzz, _plucked])(rng)
        pan = rng.choice([0, 0, rng.uniform(-0.4, 0.4)])
        step, level = beat * rng.choice([0.5, 1, 1, 2]), log_uniform(rng, 0.2, 0.9)
        for start in np.arange(rng.uniform(0, step), frames, step):
            if rng.random() < 0.9:
                audio[int(start) :][:RATE] += level * np.outer(voice(), [1 + pan, 1 - pan])
    audio[: int(rng.choice([0, 0, RATE / 2]))] = 0
    return audio[:frames]


def play_opening(rng: Generator) -> np.ndarray:
    """A piece's first note, out of silence: it towers over a level of nothing, as damage does."""
    note = rng.choice([_kick, _kick, _struck, _noise_hit, _buzz, _buzz, _plucked])(rng)()
    note *= np.minimum(TIME / log_uniform(rng, 2e-5, 2e-3), 1) / np.abs(note).max()
    return np.pad(note * log_uniform(rng, 0.2, 0.9), (int(rng.uniform(0.1, 1) * RATE), RATE // 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path, metavar="OUT_FOLDER")
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(TRACKS):
        rng = np.random.default_rng(seed)
        track = np.concatenate([play_section(rng) for _ in range(SECTIONS)])
        soundfile.write(folder / f"synth-{seed}.wav", 0.9 * track / np.abs(track).max(), RATE)
    for seed in range(OPENINGS):
        opening = play_opening(np.random.default_rng([1, seed]))
        soundfile.write(folder / f"opening-{seed}.wav", opening, RATE)
    for seed in BAND_SEEDS:
        soundfile.write(folder / f"band-{seed}.wav", synthesize_music(30, RATE, 2, seed), RATE)


if __name__ == "__main__":
    main()
