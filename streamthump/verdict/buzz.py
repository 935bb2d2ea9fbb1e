"""Knows a buzzing note whose periods lie so close that one click's window holds several.

The detector gives them as one candidate, so `likeness.is_pitched` has nothing to compare. A scrape
has as many spikes, but they are not evenly spaced.
"""

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.long_filters import correlate

CLOSEST, FARTHEST = 32, 400  # frames from spike to spike: 1,400 to 110 a second
# The slope's correlation with itself. Three equal spikes give ⅔ and ⅓.
NEXT_SPIKE, SECOND_SPIKE = 0.35, 0.175
BETWEEN = 0.4  # its RMS, as a share of the first; a ringing or a smooth swell has far more


@kernel
def _steepest_slopes(damage: np.ndarray) -> np.ndarray:
    """Of the channel in which they have the most energy."""
    slopes, most, chosen = np.empty((len(damage), damage.shape[1] - 1), np.float32), 0.0, 0
    for channel in range(len(damage)):
        own, row, energy = slopes[channel], damage[channel], 0.0
        for t in range(len(own)):
            own[t] = row[t + 1] - row[t]
            energy += own[t] ** 2
        if energy > most:
            most, chosen = energy, channel
    return slopes[chosen]


@kernel
def is_buzz(damage: np.ndarray) -> bool:
    """Whether a click's estimate, of (channels, frames), is a train of evenly spaced spikes.

    They may alternate in sign, as a square wave's edges do.
    """
    slopes = _steepest_slopes(damage)
    products = correlate(slopes, slopes, 2 * FARTHEST, 0)
    for gap in range(CLOSEST, FARTHEST):
        first = abs(np.float64(products[gap]))
        second = max(products[2 * gap - 1], products[2 * gap], products[2 * gap + 1])
        if first > NEXT_SPIKE * products[0] and second > SECOND_SPIKE * products[0]:
            between = 0.0
            for lag in range(gap // 4, gap // 4 + gap // 2):
                between += (products[lag] / first) ** 2 / (gap // 2)
            if between < BETWEEN**2:
                return True
    return False
