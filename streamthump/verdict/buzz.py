"""Knows a buzzing note whose periods lie so close that one click's window holds several.

The detector gives them as one candidate, so `likeness.is_pitched` has nothing to compare. A scrape
has as many spikes, but they are not evenly spaced.
"""

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.long_filters import correlate

CLOSEST, FARTHEST = 32, 400  # frames from spike to spike: 1,400 to 110 a second
LEAST_CORRELATION = 0.35  # of the slope with itself; three equal spikes give ⅔, and ⅓ two gaps on
CHANCE = 1.5  # times its RMS within a gap, which a ringing or a burst of dull noise adds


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
        second = max(products[2 * gap - 1], products[2 * gap], products[2 * gap + 1])
        spare = min(abs(products[gap]), 2 * second) - LEAST_CORRELATION * products[0]
        if spare > 0:
            between = 0.0
            for lag in range(gap // 4, gap // 4 + gap // 2):
                between += np.float64(products[lag]) ** 2 / (gap // 2)
            if spare > CHANCE * np.sqrt(between):
                return True
    return False
