"""The cheap first verdicts, which spare the estimate for what is plainly music or crackle."""

from collections import deque
from math import exp, inf, log, sqrt

import numpy as np

from streamthump.detection.bursts import HEIGHT
from streamthump.dsp.bands import frames
from streamthump.inference.click import TAPER
from streamthump.inference.estimate import ClickEstimate

LEAST_GATE_LOG_ODDS = -2.5  # under this, a burst tells nothing about the disc
LEAST_CLICK_LOG_ODDS = -2.0  # under this, the click's own network spares its solve
LEAST_SWING_LOG_ODDS = -2.5  # and likewise the tail's
LEAST_TICK_LOG_ODDS = -1.0
# Sizes are in units of the yardstick.
LEAST_HEIGHT, LEAST_TICK_HEIGHT = 0.8, 0.15  # of a burst
LEAST_STAKE = 0.6  # a burst's odds times its height squared: what a miss is expected to cost
TOWERING = 5.0  # a burst this tall is estimated whatever its odds, as a drum may be hiding it
LEAST_POP, LEAST_SWING = 1.8, 0.4  # a click's peak, and a swing's RMS
SPIKE_LENGTH = 12  # frames; a wider click counts as a spike of this length with its energy
QUIETEST_YARDSTICK = 0.005  # so nothing under −45 dB of full scale is more than a tick
SHARE_OF_TALLEST, TALLEST_MEMORY = 0.05, frames(10)
CROWD, CROWD_MEMORY = 6, frames(0.5)  # so many taller bursts, so lately, make a crowd


def log_height(burst: np.ndarray, level: float, yardstick: float) -> float:
    return burst[HEIGHT] + log(level / yardstick)


def may_be_pop(height: float, log_odds: float) -> bool:
    is_worth_it = log_odds + 2 * height > log(LEAST_STAKE) or height > log(TOWERING)
    return height > log(LEAST_HEIGHT) and is_worth_it


def least_click_log_odds(height: float, log_odds: float) -> float:
    """Only the verdict may dismiss a towering burst that the gate takes for damage."""
    return -inf if height > log(TOWERING) and log_odds > 0 else LEAST_CLICK_LOG_ODDS


def may_be_tick(burst: np.ndarray, log_odds: float) -> bool:
    return burst[HEIGHT] > log(LEAST_TICK_HEIGHT) and log_odds > LEAST_TICK_LOG_ODDS


def is_pop(click: ClickEstimate, yardstick: float) -> bool:
    """Or else it is a tick. A low, wide knock is heard as clearly as a tall spike."""
    return max(click.peak, sqrt(click.energy(TAPER) / SPIKE_LENGTH)) > LEAST_POP * yardstick


class Crowd:
    """Saves work on a worn disc, by passing over a burst lower than a pop among taller ones."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, float]] = deque()

    def admits(self, frame: int, height: float) -> bool:
        """Call it for each burst that may be a pop. `height` is from `log_height`."""
        while self._recent and self._recent[0][0] < frame - CROWD_MEMORY:
            self._recent.popleft()
        taller = sum(other > height for _, other in self._recent)
        self._recent.append((frame, height))
        return taller < CROWD or height > log(LEAST_POP)


class Yardstick:
    """What damage is sized against: the music's RMS, or in a gap a share of the tallest pop.

    Between two tracks, the finest crackle stands far over the RMS.
    """

    def __init__(self) -> None:
        self._tallest = 0.0

    def add_pop(self, peak: float) -> None:
        self._tallest = max(self._tallest, peak)

    def after(self, count: int, level: float) -> float:
        """So many frames later, when the music's RMS is `level`."""
        self._tallest *= exp(-count / TALLEST_MEMORY)
        return max(level, SHARE_OF_TALLEST * self._tallest, QUIETEST_YARDSTICK)
