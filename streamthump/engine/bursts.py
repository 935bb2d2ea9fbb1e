"""Finds bursts in the treble meter's rows, and describes each against its surroundings."""

from typing import NamedTuple

import numpy as np

from streamthump.engine.treble import BRIGHTNESS, POWER, RISE, TREBLE, WAVEFORM
from streamthump.inference.compiled import exact_kernel

SHARP = 4
OVERSHADOWED = 2  # a burst would reach into one this much stronger, and take half of it
LEAP = 1.4  # times the steepest rise just before


class Layout(NamedTuple):
    """Lengths in blocks."""

    burst: int  # the longest
    half_median: int
    context: int  # looked at on each side of a peak
    past: int  # that the music's level is taken over


class Burst(NamedTuple):
    start: int  # its first block
    stop: int  # and its last
    height: float  # of the waveform's jump
    rise: float  # the steepest within a block
    treble: float  # μ at the peak
    level: float  # the music's recent RMS
    loudest: float  # and its recent peak
    treble_over_before: float  # the peak, over the median before the burst
    treble_over_after: float
    treble_over_recent: float  # and over the highest of the recent past
    rise_over_before: float
    rise_over_after: float
    shift: float  # of the waveform's mean, across the burst's start
    shift_over_before: float

    @property
    def is_sharp(self) -> bool:
        return min(self.treble_over_before, self.treble_over_after) > SHARP


@exact_kernel
def _highest(values: np.ndarray) -> float:
    """Of float32 values that are not negative. They order like their bits, which vectorises."""
    bits, top = values.view(np.int32), np.int32(0)
    for i in range(len(bits)):
        top = max(top, bits[i])
    return float(np.int32(top).view(np.float32) + 1e-30)


@exact_kernel
def find_peaks(rows: np.ndarray, first: int, layout: Layout, threshold: float) -> np.ndarray:
    """Blocks that top their neighbourhood, and `threshold` times its median.

    Less will do where the waveform leaps, since bright music can hide a smooth spike's treble.
    """
    treble, rises = rows[BRIGHTNESS], rows[RISE]
    peaks, count = np.zeros(len(treble) // layout.burst + 2, np.int64), 0
    block = first
    while block < len(treble) - layout.context:
        value, ahead = treble[block], 1
        while ahead <= layout.burst and treble[block + ahead] <= value:
            ahead += 1
        if ahead > layout.burst:
            leaps = _highest(rises[block - 1 : block + 3]) > LEAP * _highest(
                rises[block - 2 * layout.burst : block - layout.burst // 5]
            )
            limit, lower = np.float32(value / (threshold**0.5 if leaps else threshold)), 0
            around = treble[block - layout.half_median : block + layout.half_median + 1]
            for i in range(len(around)):
                lower += around[i] < limit
            before = _highest(treble[block - layout.burst : block])
            beyond = _highest(treble[block + layout.burst : block + layout.burst * 8 // 5])
            if lower > layout.half_median and value > max(before, beyond / OVERSHADOWED):
                peaks[count] = block
                count += 1
        block += ahead  # those skipped lie close behind a block at least as high
    return peaks[:count]


@exact_kernel
def _median(values: np.ndarray) -> float:
    """To within 1 %, by bisection, which compiles much faster than a sort."""
    high = _highest(values)
    low = high * 1e-4
    for _ in range(10):
        middle, below = np.float32(np.sqrt(low * high)), 0
        for i in range(len(values)):
            below += values[i] < middle
        low, high = (low, float(middle)) if 2 * below > len(values) else (float(middle), high)
    return high


@exact_kernel
def _bound(treble: np.ndarray, peak: int, layout: Layout) -> tuple[int, int]:
    usual = _median(treble[peak - layout.context : peak + layout.context])
    edge, gap = max(2.2 * usual, 0.06 * treble[peak]), layout.burst // 5
    spike = max(3.5 * usual, 0.15 * treble[peak])  # a cluster's members may lie far apart
    start = stop = peak
    for block in range(peak + 1, peak + layout.burst + gap):  # first what surely belongs
        if block - stop <= gap and treble[block] > max(edge, 0.3 * treble[peak]):
            stop = block
    for block in range(peak - 1, max(peak, stop - gap + 2) - layout.burst, -1):
        if treble[block] > (edge if start - block <= gap else spike):
            start = block
    for block in range(stop + 1, start + layout.burst + gap):
        if treble[block] > (edge if block - stop <= gap else spike):
            stop = block
    return start, stop


@exact_kernel
def _mean(values: np.ndarray) -> float:
    """In a fixed order, but four sums at a time."""
    a = b = c = d = 0.0
    for i in range(len(values) // 4):
        a, b = a + values[4 * i], b + values[4 * i + 1]
        c, d = c + values[4 * i + 2], d + values[4 * i + 3]
    return (a + b + c + d) / (len(values) // 4 * 4)


@exact_kernel
def _shift(samples: np.ndarray, block: int, width: int) -> float:
    total = 0.0
    for i in range(width):
        total += samples[block + 2 + i] - samples[block - i]
    return abs(total) / width


@exact_kernel
def describe(rows: np.ndarray, peaks: np.ndarray, layout: Layout) -> np.ndarray:
    """For each peak, the fields of a Burst."""
    bright, rises, waveform = rows[BRIGHTNESS], rows[RISE], rows[WAVEFORM:]
    out = np.zeros((len(peaks), 14))
    width = max(layout.burst // 9, 1)
    for k in range(len(peaks)):
        peak = peaks[k]
        start, stop = _bound(bright, peak, layout)
        past = slice(start - layout.past, start - layout.burst // 5)
        height, variance = _highest(rises[peak : peak + 2]), _mean(rows[POWER, past])
        shift, earlier_shift = 0.0, 1e-30
        for channel in range(len(waveform)):
            samples = waveform[channel]
            for block in range(start - 1, min(peak, start + 2 * width) + 1):
                shift = max(shift, _shift(samples, block, width))
            shift = max(shift, _shift(samples, peak, width))
            for block in range(start - 6 * layout.burst, start - 2 * width, width):
                earlier_shift = max(earlier_shift, _shift(samples, block, width))
            variance -= _mean(samples[past]) ** 2
            for block in range(start, stop + 3):
                height = max(height, abs(samples[block] - samples[start - 1]))
        top, rise, end = bright[peak], _highest(rises[start : stop + 2]), peak + layout.context
        after = bright[stop + 2 : min(stop + 2 + layout.burst, end)]
        fields = (
            float(start),
            float(stop),
            height,
            rise,
            rows[TREBLE, peak] + 0.0,
            max(np.sqrt(max(variance, 0.0) / len(waveform)), 0.01 * height),
            np.sqrt(_highest(rows[POWER, past])),
            top / _median(bright[start - layout.burst : start]),
            top / _median(after),
            top / _highest(bright[past]),
            rise / _highest(rises[start - 4 * layout.burst : start - 2]),
            rise / _highest(rises[min(stop + layout.burst // 3, end - 4) : end]),
            shift,
            shift / earlier_shift,
        )
        for field in range(len(fields)):
            out[k, field] = fields[field]
    return out
