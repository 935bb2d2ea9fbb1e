"""Whether sounds come round with the disc, once or twice in each turn."""

import numpy as np

from streamthump.dsp.bands import WORKING_RATE
from streamthump.dsp.compiled import kernel, shared_step
from streamthump.dsp.statistics import mean

USUAL_RPM = 100 / 3, 45, 78, 84  # the last covers early discs; any more would eat kick drums
TURN_TOLERANCE = 0.04  # of a turn, for the player's speed
WOW = 0.015  # of a turn, for how steadily it keeps that speed
MOST_TURNS = 8
LEAST_SUPPORT = 0.2  # of a perfect match, for an earlier click to be tried as the last turn
BEATS = (12, 16)  # in a bar, on which a drum may fall
OFF_BEAT = 0.004  # of a turn: how far from those a scratch's other crossing must lie


def turn_lengths(rpm: float | None) -> np.ndarray:
    """In frames: at the record's own speed if that is known, and else at each usual one."""
    return WORKING_RATE * 60 / np.array([rpm] if rpm else USUAL_RPM, float)


@shared_step
def turns_in(age: float, lengths: np.ndarray) -> int:
    """1 or 2, if a disc turns that often in so many frames; else 0."""
    for turn in lengths:
        for count in (1, 2):
            if abs(age - count * turn) < TURN_TOLERANCE * count * turn:
                return count
    return 0


@kernel
def comes_round(turns: float) -> bool:
    return abs(turns - round(turns)) < WOW


@kernel
def find_crack(
    support: np.ndarray, ages: np.ndarray, lengths: np.ndarray
) -> tuple[float, float, float]:
    """The best support from a turn or two ago, the sum over all turns, and a turn's frames."""
    best, total, period = 0.0, 0.0, np.inf
    for i in range(len(ages)):
        count = turns_in(ages[i], lengths) if support[i] > LEAST_SUPPORT else 0
        if count:
            turn, each = ages[i] / count, np.zeros(MOST_TURNS + 1)
            for j in range(len(ages)):
                whole = int(ages[j] / turn + 0.5)
                if 0 < whole <= MOST_TURNS and comes_round(ages[j] / turn):
                    each[whole] = max(each[whole], support[j])
            best = max(best, support[i])
            found = mean(each) * len(each)
            if found > total:
                total, period = found, turn
    return best, total, period


@shared_step
def is_off_beat(turns: float) -> bool:
    """Whether no drum would fall so far after another, if its bar lasted a turn."""
    is_off = True
    for beats in BEATS:
        is_off &= abs(turns - round(turns * beats) / beats) > OFF_BEAT
    return is_off


@kernel
def other_crossing(twins: np.ndarray) -> float:
    """How long ago the groove last met this scratch at its other place, or 0. Both are in turns.

    A straight scratch crosses each turn of the groove twice.
    """
    for twin in twins:
        count, latest = 0, twin
        for other in twins:
            if comes_round(other - twin):
                count, latest = count + 1, min(latest, other)
        if count > max(1, 2 * (len(twins) - count)):
            return latest * is_off_beat(latest)
    return 0.0
