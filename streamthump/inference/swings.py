"""Where the low band's estimate rises, and where it has died away. Times are low-band samples."""

import numpy as np

from streamthump.dsp.bands import LOW_RATE
from streamthump.dsp.compiled import kernel
from streamthump.dsp.statistics import highest

SPACING = 28  # 40 ms; a swing's peak tops all this near
LONGEST_RISE = 48
START_SHARE = 0.04  # of the peak's power, where a swing starts
LOWEST_DRUM = 30.0  # hertz
LOBE = 64  # half a period of the slowest tail


@kernel
def rise_before(power: np.ndarray, peak: int) -> int:
    start = peak
    while start > max(peak - LONGEST_RISE, 0) and power[start - 1] > START_SHARE * power[peak]:
        start -= 1
    return start


@kernel
def next_peak(power: np.ndarray, start: int, least: float) -> int:
    """From `start` on; the length of `power` if there is none."""
    for t in range(start, len(power)):
        if power[t] > least and power[t] >= highest(power[t - SPACING : t + SPACING]):
            return t
    return len(power)


def is_later_lobe(damage: np.ndarray, power: np.ndarray, start: int) -> bool:
    """The power of a slow tail dips at each zero crossing, so its next lobe looks like a swing."""
    part = damage[:, start : start + LONGEST_RISE]
    pitch = np.linalg.norm(np.diff(part)) / (np.linalg.norm(part) + 1e-30) * LOW_RATE / (2 * np.pi)
    is_falling = power[start : start + LOBE].max() < power[start - LOBE : start].max()
    return bool(is_falling and pitch < LOWEST_DRUM)
