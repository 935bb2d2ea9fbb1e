"""Percussion that sounds just like damage, and gives itself away only by repeating on the beat."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE as RATE
from training.discs import draw_knock, draw_player
from training.sources import log_uniform

STEPS = 16  # in a bar
SLOWEST, FASTEST = 84, 170  # beats a minute
LONGEST_BAR = 4 * 60 / SLOWEST * RATE
TIME = np.arange(RATE // 3) / RATE


def _draw_kick(rng: Generator) -> np.ndarray:
    """A synthesiser's, which may sweep down far below hearing."""
    lowest, glide = log_uniform(rng, 3, 60), log_uniform(rng, 0.004, 0.04)
    cycles = lowest * TIME - glide * log_uniform(rng, 30, 300) * np.expm1(-TIME / glide)
    body = np.sin(2 * np.pi * cycles) * np.exp(-TIME / log_uniform(rng, 0.03, 0.2))
    return np.tanh(log_uniform(rng, 0.7, 3) * body) * np.minimum(1, 5 - 5 * TIME / TIME[-1])


def _as_buzz(hit: np.ndarray, rng: Generator) -> np.ndarray:
    """A roll, or a note so low that each of its periods is a click."""
    train, period = np.zeros(len(TIME)), int(RATE / log_uniform(rng, 18, 110))
    train[: int(rng.uniform(0.3, 0.9) * len(TIME)) : period] = 1
    return signal.oaconvolve(train * np.exp(-TIME / log_uniform(rng, 0.2, 3)), hit)[: len(TIME)]


def _draw_sample(rng: Generator) -> np.ndarray:
    """A click, a rim shot or a glitch, at times as a buzz or on a kick. Its peak is 1."""
    style = rng.integers(3)
    if style == 0:
        player = draw_player(rng)
        stylus = draw_knock(player, rng, log_uniform(rng, 2, 20))[:, 0]
        hit = signal.sosfilt(player, np.pad(stylus, (0, len(TIME) - len(stylus))))
    elif style == 1:
        hit = rng.standard_normal(len(TIME)) * np.exp(-TIME / log_uniform(rng, 5e-5, 2e-3))
        hit = signal.lfilter([1], [1, -rng.uniform(0, 0.9)], hit)
    else:
        pitch = log_uniform(rng, 400, 6000)
        hit = np.sin(2 * np.pi * pitch * TIME) * np.exp(-TIME * pitch / log_uniform(rng, 0.3, 3))
    hit /= np.abs(hit).max()
    kind = rng.random()
    if kind < 0.3:
        hit = rng.choice([0, 0.3, 1]) * hit + _draw_kick(rng)
    elif kind < 0.6:
        hit = _as_buzz(hit, rng)
    return hit / np.abs(hit).max()


def sequenced_clicks(frames: int, rng: Generator) -> np.ndarray:
    """(frames, 2), in units of the music's RMS."""
    audio, step = np.zeros((frames + len(TIME), 2)), RATE * 15 / rng.uniform(SLOWEST, FASTEST)
    places = np.arange(rng.uniform(0, step), frames, step).astype(int)
    for _ in range(rng.integers(1, 4)):
        pan = rng.choice([0, 0, rng.uniform(-0.6, 0.6)])
        sample = np.outer(_draw_sample(rng), [1 + pan, 1 - pan]) * log_uniform(rng, 1.5, 9)
        bar, looseness = np.zeros(STEPS), rng.choice([0, 0, 0.1])
        hits = rng.integers(STEPS, size=rng.choice([1, 1, 2, 3, 5]))
        bar[hits] = rng.choice([1, rng.uniform(0.5, 1)], len(hits))
        for place, velocity in zip(places, np.resize(bar, len(places)), strict=True):
            if velocity:
                audio[place:][: len(TIME)] += velocity * rng.normal(1, looseness) * sample
    return audio[:frames]
