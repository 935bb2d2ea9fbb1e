"""Made-up records with pops of every size, which one player has made much alike.

They are the ones most easily taken for sampled percussion.
"""

import numpy as np
from numpy.random import Generator
from scipy import signal

from streamthump.dsp.bands import WORKING_RATE as RATE
from training.discs import VARIETIES, add_at, draw_player, draw_push, draw_turn, draw_walls, varied
from training.sources import log_uniform

CENTRED_SHARE = 0.6  # of the discs: the stylus moves sideways only, or the walls were summed
COMING_ROUND_SHARE = 0.35  # scratches across the grooves, each of which is met on every turn


def _draw_response(rng: Generator) -> np.ndarray:
    """Second-order sections of a player, often with little bass or a steep cut of the treble."""
    sections = [draw_player(rng)]
    if rng.random() < 0.6:
        cutoff, order = log_uniform(rng, 60, 1500), rng.integers(1, 3)
        sections.append(signal.butter(order, cutoff, "high", fs=RATE, output="sos"))
    if rng.random() < 0.5:
        cutoff, order = log_uniform(rng, 2500, 12_000), rng.integers(2, 7)
        sections.append(signal.butter(order, cutoff, fs=RATE, output="sos"))
    return np.vstack(sections)


def crackling_disc(frames: int, rng: Generator) -> np.ndarray:
    """(frames, 2), in units of the music's RMS."""
    widest, stylus = log_uniform(rng, 1, 14), np.zeros((frames, 2))
    pushes = [draw_push(rng, widest) for _ in range(rng.choice([1, 2, 6, 20]))]
    period = draw_turn(rng) if rng.random() < COMING_ROUND_SHARE else frames
    count = int(log_uniform(rng, 1, 80) * period / RATE) + 2
    spread, upwards = rng.uniform(0.35, 1.1), rng.choice([0.5, 0.9, 1])
    width = log_uniform(rng, 0.003, 0.3) if rng.random() < CENTRED_SHARE else None
    unsteadiness, echoes = rng.uniform(0.02, 0.3), rng.uniform(0, 0.7)
    variety = log_uniform(rng, *VARIETIES)
    for place in rng.uniform(0, period, count):
        size = np.exp(rng.normal(0, spread)) * (1 if rng.random() < upwards else -1)
        walls = draw_walls(rng) if width is None else rng.normal(1, width, 2)
        event = np.zeros((int(14 * widest) + 100, 2))
        for index in range(1 + rng.poisson(echoes)):
            push = pushes[rng.integers(len(pushes))]
            offset, share = (rng.integers(3, 90), rng.normal(0, 0.5)) if index else (0, 1)
            add_at(event, offset, share * np.outer(push / np.abs(push).sum(), walls))
        event = varied(event, variety, rng)
        for start in np.arange(place, frames, period):
            add_at(
                stylus, int(start + rng.normal(0, 20)), size * rng.normal(1, unsteadiness) * event
            )
    damage = signal.sosfilt(_draw_response(rng), stylus, axis=0) * rng.choice([-1, 1])
    return damage * (log_uniform(rng, 3.5, 40) / (np.abs(damage).max() + 1e-30))
