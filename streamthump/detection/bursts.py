"""Finds bursts in the treble detector's rows, and describes each against its surroundings.

Lengths are in the detector's blocks, of which there are 5.5 in a millisecond.
"""

import numpy as np

from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.statistics import highest, mean, median

TREBLE, CONTRAST, SIDE, TOP, TOP_CONTRAST, LEAP, ROWS = range(7)
LOOK_AHEAD, LOOK_BACK = 72, 1400
SPACING = 32  # a burst tops all blocks this near, which the click's window then covers
LEAP_RISE = 1.6  # times the highest leap just before
LEAP_FAVOUR = 4.0  # a leap counts as this much more treble, or a snare beside it would hide it
# A spike is a leap so tall that its height says more than its treble does.
LEAST_SPIKE = 4.0  # times the music's RMS
SPIKE_RISE = 2.5  # times the median leap around it, or every cycle of a loud note would be one
SPIKE_SHARE = 0.7  # of the tallest leap within SPACING; among such, the treble chooses
SPIKE_FAVOUR = 1000.0  # so that no smaller tick or hi-hat beside it takes its place
NOISY = 2.0  # the median contrast counts for no more, or a scrape would hide itself

BURST_FEATURES = (
    "height",
    "treble",
    "contrast",
    "top_contrast",
    "contrast_before",
    "contrast_after",
    "treble_before",
    "treble_after",
    "treble_just_before",
    "treble_just_after",
    "treble_recent",
    "treble_nearby",
    "top_share",
    "side_share",
    "side_share_before",
    "width",
    "leap_before",
    "leap_after",
)
"""Each is the natural logarithm of a ratio."""
HEIGHT, BURST_TREBLE = 0, 1
_FEATURE_COUNT = len(BURST_FEATURES)


@kernel
def _is_leap(leaps: np.ndarray, block: int, height: float) -> bool:
    earlier = block - 9
    while earlier >= block - 4 * SPACING and height > LEAP_RISE * leaps[earlier]:
        earlier -= 1
    return earlier < block - 4 * SPACING


@kernel
def _is_spike(leaps: np.ndarray, block: int, level: float) -> bool:
    height = highest(leaps[block - 4 : block + 4])
    return (
        height > LEAST_SPIKE * level
        and height > SPIKE_SHARE * highest(leaps[block - SPACING : block + SPACING])
        and height > SPIKE_RISE * median(leaps[block - 4 * SPACING : block + SPACING])
    )


@inlined_kernel
def _strengths(rows: np.ndarray, level: float) -> np.ndarray:
    """By which neighbours compete. Zero for the blocks that earlier scans have settled."""
    treble, contrast, leaps = rows[TREBLE], rows[CONTRAST], rows[LEAP]
    strength, first = np.zeros(len(treble)), LOOK_BACK - SPACING
    for block in range(first, len(treble)):
        strength[block] = treble[block] * np.sqrt(contrast[block])
    favoured = first
    for block in range(first - 2, len(treble) - 2):
        if _is_leap(leaps, block, leaps[block]):
            for near in range(max(block - 2, favoured), block + 3):
                strength[near] *= LEAP_FAVOUR
            favoured = block + 3
    if highest(leaps[first - 4 :]) > LEAST_SPIKE * level:  # seldom, so the search is spared
        for block in range(first, len(treble) - SPACING):
            if _is_spike(leaps, block, level):
                strength[block] *= SPIKE_FAVOUR
    return strength


@inlined_kernel
def find_bursts(rows: np.ndarray, median_reach: int, threshold: float, level: float) -> np.ndarray:
    """Blocks that top their neighbours, with `threshold` times the median contrast around them.

    A leap of the waveform will do as well, since bright music can hide a smooth spike's treble.
    `level` is the music's RMS.
    """
    contrast, leaps, strength = rows[CONTRAST], rows[LEAP], _strengths(rows, level)
    peaks, count = np.zeros(len(leaps) // SPACING + 1, np.int64), 0
    block = LOOK_BACK
    while block < len(leaps) - LOOK_AHEAD:
        ahead = 1
        while ahead <= SPACING and strength[block + ahead] <= strength[block]:
            ahead += 1
        if ahead > SPACING and strength[block] > highest(strength[block - SPACING : block]):
            stop = block + min(median_reach, LOOK_AHEAD)
            around, limit, lower = contrast[stop - 2 * median_reach : stop], contrast[block], 0
            for i in range(len(around)):
                lower += threshold * around[i] < limit
            if (
                lower > median_reach
                or limit > threshold * NOISY
                or _is_leap(leaps, block, highest(leaps[block - 4 : block + 8]))
                or _is_spike(leaps, block, level)
            ):
                peaks[count] = block
                count += 1
        block += ahead  # those skipped lie close behind a block at least as high
    return peaks[:count]


@inlined_kernel
def describe_bursts(rows: np.ndarray, peaks: np.ndarray, level: float) -> np.ndarray:
    """BURST_FEATURES for each peak. `level` is the music's RMS."""
    treble, contrast, leaps = rows[TREBLE], rows[CONTRAST], rows[LEAP]
    out = np.zeros((len(peaks), _FEATURE_COUNT))
    for k in range(len(peaks)):
        peak = peaks[k]
        top, height = treble[peak], highest(leaps[peak - 4 : peak + 4]) + 1e-30
        before, after = slice(peak - 72, peak - 8), slice(peak + 8, peak + LOOK_AHEAD)
        width = 0
        for block in range(peak - SPACING, peak + LOOK_AHEAD):
            width += treble[block] > 0.1 * top
        ratios = (
            height / level,
            np.sqrt(top) / level,
            contrast[peak],
            highest(rows[TOP_CONTRAST, peak - 3 : peak + 4]),
            median(contrast[before]),
            median(contrast[after]),
            median(treble[before]) / top,
            median(treble[after]) / top,
            mean(treble[peak - 12 : peak - 3]) / top,
            mean(treble[peak + 4 : peak + 16]) / top,
            highest(treble[peak - LOOK_BACK : peak - SPACING]) / top,
            highest(treble[peak - 200 : peak - 12]) / top,
            mean(rows[TOP, peak - 2 : peak + 3]) / mean(treble[peak - 2 : peak + 3]),
            rows[SIDE, peak] / top + 1e-3,
            mean(rows[SIDE, before]) / (mean(treble[before]) + 1e-30) + 1e-3,
            float(width),
            highest(leaps[peak - 200 : peak - 12]) / height,
            highest(leaps[peak + 16 : peak + LOOK_AHEAD]) / height,
        )
        for i in range(_FEATURE_COUNT):
            out[k, i] = np.log(min(ratios[i], 1e7) + 1e-7)
    return out
