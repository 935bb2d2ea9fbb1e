"""Guesses the top that an overloaded converter cut off a hit.

A flat top is smoother than any music, so the click's network would take it for a synthesiser's and
leave it in. The guess need only be the right kind of thing, since it goes out with the click.
"""

import numpy as np

from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.statistics import highest, median

LEAST_HEIGHT = 5.0  # times the music's RMS; a loud master's own clipping is lower
TALL, RIPPLE = 0.88, 0.005  # of the highest sample, which a resampler lifts over the ceiling
ON_TOP = 1 - 3 * RIPPLE  # of the ceiling
FEWEST_FLAT = 8  # frames, to show a ceiling
SHORTEST, LONGEST = 4, 256  # frames of one top; a longer one is a tail's, and left to the low band
ENTRY, EXIT = 4, 8  # frames over which the slopes at a top's ends are measured
STEEPEST = 1.5  # ceilings in a top's length, or a sheer edge would throw the guess far too high
GRIT = 0.02  # of the ceiling: each step of a random walk, as rough as a scratch
_WALK = GRIT * np.cumsum(np.random.default_rng(0).standard_normal(LONGEST + 2))


@kernel
def _ceiling(samples: np.ndarray, sign: float, least: float) -> float:
    """The height over `least` at which most of the tallest samples lie, or else 0."""
    tall, count = np.empty(len(samples)), 0
    for t in range(len(samples)):
        tall[t] = abs(samples[t]) * (sign * samples[t] > least)
    top = highest(tall)
    if not top:
        return 0.0
    for sample in samples:
        tall[count] = sign * sample
        count += sign * sample > TALL * top
    ceiling, flat = median(tall[:count]), 0
    for height in tall[:count]:
        flat += abs(height - ceiling) < RIPPLE * ceiling
    return ceiling if flat >= max(FEWEST_FLAT, count / 2) else 0.0


@kernel
def _add_arches(lost: np.ndarray, samples: np.ndarray, ceiling: float) -> None:
    """Over each run at the ceiling: a cubic with the slopes at its ends, and grit."""
    first = 0
    for stop in range(len(samples) - EXIT):
        if samples[stop] / ceiling > ON_TOP:
            continue
        count = stop - first
        if first >= ENTRY and SHORTEST <= count <= LONGEST:
            rise = min(max(1 - samples[first - ENTRY] / ceiling, 0) * count / ENTRY, STEEPEST)
            fall = min(max(1 - samples[stop + EXIT - 1] / ceiling, 0) * count / EXIT, STEEPEST)
            for i in range(1, count + 1):
                past = i / (count + 1)
                arch = past * (1 - past) * (rise * (1 - past) + fall * past)
                grit = _WALK[i] - (1 - past) * _WALK[0] - past * _WALK[count + 1]
                lost[first + i - 1] = ceiling * (arch + grit)
        first = stop + 1


@inlined_kernel
def lost_tops(audio: np.ndarray, level: float) -> np.ndarray:
    """To be added to (channels, frames): zeros, but for flat tops that tower over this RMS."""
    lost = np.zeros(audio.shape)
    for channel in range(len(audio)):
        for sign in (1.0, -1.0):
            ceiling = _ceiling(audio[channel], sign, LEAST_HEIGHT * level)
            if ceiling:
                _add_arches(lost[channel], audio[channel], sign * ceiling)
    return lost
