"""Random synthesiser patches: low, edgy and lopsided notes, which few collections hold many of.

Each edge of such a note is a click, and its offset is a swing. It differs from damage in going on.
"""

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE as RATE
from training.discs import add_at
from training.sources import log_uniform

FEWEST_PERIODS = 5
WAVES = ("pulse", "spike", "saw", "ping", "fm", "steps")


def _oscillator(cycles: np.ndarray, rng: Generator) -> np.ndarray:
    phase, wave = cycles % 1, rng.choice(WAVES)
    if wave == "pulse":
        return (phase < rng.choice([0.5, log_uniform(rng, 0.02, 0.5)])) - rng.choice([0, 0.5])
    if wave == "spike":
        return np.exp(-phase / log_uniform(rng, 0.003, 0.1))
    if wave == "saw":
        return rng.choice([0.5, 1]) - phase
    if wave == "ping":
        pitch = log_uniform(rng, 3, 100)
        return np.sin(2 * np.pi * pitch * phase) * np.exp(-phase * pitch / log_uniform(rng, 0.4, 4))
    if wave == "fm":
        modulator = np.sin(2 * np.pi * rng.integers(1, 5) * cycles)
        return np.sin(2 * np.pi * cycles + log_uniform(rng, 0.3, 9) * modulator)
    return rng.uniform(-1, 1, steps := rng.integers(3, 17))[(phase * steps).astype(int)]


def _draw_note(seed: int, pitch: float, seconds: float) -> np.ndarray:
    """(frames, 2), with a peak of 1. The seed chooses the patch."""
    rng = np.random.default_rng(seed)
    time = np.arange(int(max(seconds, FEWEST_PERIODS / pitch) * RATE)) / RATE
    glide = np.exp(rng.choice([0, rng.uniform(-1, 1)]) * time / time[-1])
    note = _oscillator(np.cumsum(pitch * glide) / RATE + rng.choice([0, rng.random()]), rng)
    note = note * np.minimum(1, np.minimum(time, time[-1] - time) / log_uniform(rng, 1e-4, 0.01))
    note *= np.exp(-time / time[-1] * rng.uniform(0, 2))
    tone = [signal.butter(2, log_uniform(rng, 500, 20_000), fs=RATE, output="sos")]
    if rng.random() < 0.6:
        tone.append(signal.butter(1, log_uniform(rng, 3, 300), "high", fs=RATE, output="sos"))
    note = signal.sosfilt(np.vstack(tone), np.pad(note, (0, RATE // 10)))
    note = np.tanh(log_uniform(rng, 0.3, 5) * note / (np.abs(note).max() + 1e-30))
    delay = rng.choice([0, 0, 0, int(log_uniform(rng, 4, 600))])
    pair = np.stack([note, np.roll(note, delay) * rng.choice([1, rng.uniform(0.2, 1)])], axis=1)
    return pair[:, rng.permutation(2)] * rng.choice([-1, 1]) / (np.abs(pair).max() + 1e-30)


def play_patch(frames: int, rng: Generator) -> np.ndarray:
    """A few notes of one patch, as (frames, 2) in units of the music's RMS."""
    audio, seed = np.zeros((frames, 2)), rng.integers(2**31)
    root, size = log_uniform(rng, 7, 120), log_uniform(rng, 1.5, 12)
    start = int(rng.uniform(0.05, 0.6) * frames)
    while start < frames:
        note = _draw_note(seed, root * 2 ** (rng.integers(8) / 12), log_uniform(rng, 0.15, 0.8))
        add_at(audio, start, size * note)
        start += int(len(note) * log_uniform(rng, 0.8, 3))
    return audio


def play_unison(frames: int, rng: Generator) -> np.ndarray:
    """A riff on detuned oscillators, in the same units. Their edges drift, so no two are alike."""
    audio, step = np.zeros((frames, 2)), int(log_uniform(rng, 0.11, 0.5) * RATE)
    root, detune = log_uniform(rng, 28, 160), log_uniform(rng, 0.003, 0.03)
    pans = 0.5 + rng.choice([0, 0.5, 1, 1]) * rng.uniform(-0.5, 0.5, rng.integers(2, 10))
    time, is_saw = np.arange(2 * step)[:, None] / RATE, rng.random() < 0.75
    swell = np.minimum(1, np.minimum(time, time[-1] - time) / log_uniform(rng, 1e-3, 0.02))
    swell *= np.exp(-time * RATE / step * log_uniform(rng, 0.5, 5))
    for start in range(rng.integers(frames // 3), frames, step):
        pitches = root * 2 ** (rng.integers(8) / 12) * rng.normal(1, detune, len(pans))
        phases = (pitches * time + rng.random(len(pans))) % 1
        waves = (phases if is_saw else phases > 0.5) - 0.5
        add_at(audio, start, swell * waves @ np.stack([pans, 1 - pans], axis=1))
    tone = signal.butter(2, log_uniform(rng, 2000, 20_000), fs=RATE, output="sos")
    audio = signal.sosfilt(tone, audio, axis=0)
    return rng.choice([-1, 1]) * log_uniform(rng, 0.7, 6) * audio / audio.std()
