"""Made-up pulses on a disc that is otherwise perfect. Sizes are in units of the music's RMS."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE as RATE
from streamthump.simulate import make_pulse
from training.discs import (
    add_at,
    draw_bounce,
    draw_events,
    draw_knock,
    draw_player,
    draw_times,
    draw_walls,
)
from training.sources import log_uniform

SIMULATOR_RMS = 0.08  # of the music that the package's own pulses suit
PEAK = 5.0  # of a bounce or a knock
BARE_SHARE = 0.3  # of the spits: a sample or three, as static or a digital fault leaves
STATIC_SHARE, STATIC_EVERY = 0.15, 0.15  # of the discs, with small spits so many seconds apart
KINDS = {
    "paper": 1,
    "chirp": 5,
    "pop": 3,
    "spit": 2,
    "phono": 5,
    "soft": 1,
    "cluster": 1,
    "knock": 2,
    "bounce": 3,  # as on a warped disc; or swings that keep coming with no click would be music
}
"""How often each is drawn for a whole disc."""


def _draw_spit(rng: Generator) -> np.ndarray:
    """A short pop with no bass, on either wall, that a filter may have rounded. Its peak is 1."""
    is_bare = rng.random() < BARE_SHARE
    length = rng.choice([1, 1, 2, 3]) if is_bare else int(log_uniform(rng, 2, 60))
    pop = np.pad(rng.standard_normal(length), (0, 200))
    if not is_bare:
        edges = [log_uniform(rng, 200, 3000), log_uniform(rng, 5000, 20_000)]
        pop = signal.sosfilt(signal.butter(2, edges, "band", fs=RATE, output="sos"), pop)
    return np.outer(pop / np.abs(pop).max(), draw_walls(rng))


def draw_pulse(kind: str, rng: Generator) -> np.ndarray:
    if kind == "spit":
        return 2 * PEAK * _draw_spit(rng)
    if kind == "bounce":
        return PEAK * draw_bounce(rng, log_uniform(rng, 9, 75))
    if kind == "knock":
        player = draw_player(rng)
        stylus = np.pad(draw_knock(player, rng, 30), ((0, RATE), (0, 0)))
        return PEAK * signal.sosfilt(player, stylus, axis=0)
    return make_pulse(kind, RATE, 2, rng) / SIMULATOR_RMS


def draw_size(rng: Generator) -> float:
    return log_uniform(rng, 0.2, 2)


def isolated_pulses(frames: int, rng: Generator, every: float) -> np.ndarray:
    """All of one kind, about `every` seconds apart."""
    damage, weights = np.zeros((frames, 2)), np.array(list(KINDS.values()))
    kind, size = rng.choice(list(KINDS), p=weights / weights.sum()), draw_size(rng)
    times, is_crack = draw_events(frames, rng, every)
    crack = draw_pulse(kind, rng)
    for start in times:
        for hit in range(rng.choice([1, 2, rng.integers(3, 12)], p=[0.8, 0.14, 0.06])):
            pulse = crack if is_crack and not hit else draw_pulse(kind, rng)
            offset = int(rng.uniform(0.005, 0.15) * RATE) if hit else 0
            add_at(damage, start + offset, pulse * size * rng.uniform(0.6, 1.1))
    if rng.random() < STATIC_SHARE:
        for start in draw_times(frames, rng, STATIC_EVERY):
            add_at(damage, start, _draw_spit(rng) * log_uniform(rng, 0.6, 4))
    return damage
