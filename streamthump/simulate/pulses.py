"""Single pulses, each of shape (frames, channels) and starting at its onset."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp import riaa

PAPER_RATE = 44_100
PAPER_CLICK_FRAMES = 10
PAPER_CLICK_VARIANCE = 0.5


class Shape(NamedTuple):
    """The paper's tail. The defaults are its Table I."""

    amplitude: float = 0.3
    decay: float = 0.07
    glide: float = 0.013
    max_frequency: float = 60.0
    min_frequency: float = 20.0
    phase: float = 0.0

    def render(self, samplerate: float) -> np.ndarray:
        time = np.arange(round(10 * self.decay * samplerate)) / samplerate
        span = self.max_frequency - self.min_frequency
        cycles = time * (self.min_frequency + span * np.exp(-time / self.glide))
        return self.amplitude * np.exp(-time / self.decay) * np.sin(2 * np.pi * cycles + self.phase)


def inverse_riaa(samplerate: float, highest: float = 20_000) -> np.ndarray:
    """Second-order sections for a flat capture, whose treble stops rising at `highest` Hz."""
    zeros, poles = -1 / np.array([riaa.POLES, (riaa.ZERO, 1 / (2 * np.pi * highest))])
    return signal.zpk2sos(*signal.bilinear_zpk(zeros, poles, 1, samplerate))


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _noise(rng: Generator, seconds: float, samplerate: float, level: float) -> np.ndarray:
    return level * rng.standard_normal(max(2, round(seconds * samplerate)))


def _paper(samplerate: float, rng: Generator) -> np.ndarray:
    click = _noise(rng, PAPER_CLICK_FRAMES / PAPER_RATE, samplerate, PAPER_CLICK_VARIANCE**0.5)
    return np.concatenate([click, Shape().render(samplerate)])[:, None]


def _chirp(samplerate: float, rng: Generator) -> np.ndarray:
    """The paper's model with every parameter drawn anew."""
    decay = _log_uniform(rng, 0.02, 0.25)
    shape = Shape(
        amplitude=rng.uniform(0.15, 0.35) * (0.07 / decay) ** 0.5,
        decay=decay,
        glide=_log_uniform(rng, 0.006, 0.05),
        max_frequency=rng.uniform(35, 130),
        min_frequency=rng.uniform(8, 36),
        phase=rng.uniform(-np.pi, np.pi),
    )
    click = _noise(rng, _log_uniform(rng, 0.00015, 0.009), samplerate, rng.uniform(0.2, 0.7))
    return np.concatenate([click, shape.render(samplerate)])[:, None]


def _pop(samplerate: float, rng: Generator) -> np.ndarray:
    """A loud click with no tail."""
    return _noise(rng, _log_uniform(rng, 0.0002, 0.003), samplerate, rng.uniform(0.3, 0.7))[:, None]


def _through_phono_stage(
    stylus: np.ndarray, samplerate: float, rng: Generator, ringing: float
) -> np.ndarray:
    """Stereo stylus motion after RIAA playback and a subsonic filter, with the arm's resonance."""
    poles = [-1 / constant for constant in riaa.POLES]
    curve = signal.zpk2sos(*signal.bilinear_zpk([-1 / riaa.ZERO], poles, 1, samplerate))
    subsonic = signal.butter(2, rng.uniform(10, 45), "highpass", fs=samplerate, output="sos")
    spike = signal.sosfilt(np.vstack([curve, subsonic]), stylus, axis=0)
    time = np.arange(len(spike)) / samplerate
    resonance = 2 * np.pi * rng.uniform(7, 22)
    swing = np.exp(-rng.uniform(0.12, 0.4) * resonance * time) * np.sin(resonance * time)
    swing *= np.minimum(1, (time[-1] - time) / 0.1)
    # The arm mostly bounces vertically, which the two channels carry in antiphase.
    sides = np.array([1, rng.choice([-1, -1, 1]) * rng.uniform(0.3, 1)]) * rng.choice([-1, 1])
    pulse = spike / np.abs(spike).max() + ringing * np.outer(swing, sides)
    return rng.uniform(0.5, 0.95) * rng.choice([-1, 1]) * pulse[:, rng.permutation(2)]


def _still_stylus(samplerate: float) -> np.ndarray:
    return np.zeros((round(0.8 * samplerate), 2))


def _groove_walls(rng: Generator) -> np.ndarray:
    """In phase, in antiphase, or mostly on one side."""
    return np.array([1, rng.choice([1, -1, 0.2]) * rng.uniform(0.5, 1)])


def _phono(samplerate: float, rng: Generator) -> np.ndarray:
    """One sharp, rough knock."""
    push = np.exp(-np.linspace(0, 4, max(2, round(rng.uniform(0.0003, 0.006) * samplerate))))
    push *= 1 + rng.uniform(0, 1.5) * rng.standard_normal(len(push))
    stylus = _still_stylus(samplerate)
    stylus[: len(push)] = np.outer(push, _groove_walls(rng))
    return _through_phono_stage(stylus, samplerate, rng, rng.uniform(0.03, 0.3))


def _add_bump(stylus: np.ndarray, start: int, frames: float, sides: np.ndarray) -> None:
    bump = signal.windows.blackman(max(3, round(frames)) + 2)[1:-1] ** 2
    stylus[start : start + len(bump)] += np.outer(bump / bump.sum(), sides)


def _soft(samplerate: float, rng: Generator) -> np.ndarray:
    """A rounded spike with little treble, sometimes with a rebound or a flat top."""
    stylus, sides = _still_stylus(samplerate), _groove_walls(rng)
    frames = _log_uniform(rng, 0.0003, 0.0016) * samplerate
    _add_bump(stylus, 0, frames, sides)
    _add_bump(stylus, round(frames * 0.4), frames, -rng.uniform(0, 0.5) * sides)
    pulse = _through_phono_stage(stylus, samplerate, rng, rng.uniform(0, 0.25))
    top = np.abs(pulse).max()
    return np.clip(pulse * rng.choice([1, 1, 1.5]), -top, top)


def _cluster(samplerate: float, rng: Generator) -> np.ndarray:
    """Several knocks within a few milliseconds, and ticks on the tail."""
    stylus = _still_stylus(samplerate)
    for time in [0, *rng.uniform(0, 0.006, rng.integers(1, 7))]:
        frames = _log_uniform(rng, 0.0002, 0.001) * samplerate
        sides = rng.choice([-1, 1]) * rng.uniform(0.3, 1) * _groove_walls(rng)
        _add_bump(stylus, round(time * samplerate), frames, sides)
    pulse = _through_phono_stage(stylus, samplerate, rng, rng.uniform(0.05, 0.45))
    for time in rng.uniform(0.003, 0.1, rng.integers(0, 5)):
        tick, start = _noise(rng, 0.0001, samplerate, 0.06), round(time * samplerate)
        pulse[start : start + len(tick)] += np.outer(tick, rng.random(2))
    return pulse


PULSE_KINDS: dict[str, Callable[[float, Generator], np.ndarray]] = {
    "paper": _paper,
    "chirp": _chirp,
    "pop": _pop,
    "phono": _phono,
    "soft": _soft,
    "cluster": _cluster,
}


def make_pulse(kind: str, samplerate: float, channels: int, rng: Generator) -> np.ndarray:
    """Draw one pulse. Mono gets the stronger side; channels past two repeat the sides."""
    pulse = PULSE_KINDS[kind](samplerate, rng)
    if channels == 1:
        return pulse[:, [np.abs(pulse).max(axis=0).argmax()]]
    return pulse[:, np.arange(channels) % pulse.shape[1]]
