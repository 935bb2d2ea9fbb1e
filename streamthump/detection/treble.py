"""The paper's DFT/median detector, made causal. It proposes clicks."""

from typing import NamedTuple, Self

import numpy as np

from streamthump.detection.bursts import (
    CONTRAST,
    LEAP,
    LOOK_AHEAD,
    LOOK_BACK,
    ROWS,
    SIDE,
    TOP,
    TOP_CONTRAST,
    TREBLE,
    describe_bursts,
    find_bursts,
)
from streamthump.dsp.banded import add_scaled
from streamthump.dsp.bands import LOW_REACH, LOW_STEP, WORKING_RATE, frames
from streamthump.dsp.compiled import inlined_kernel, kernel
from streamthump.dsp.statistics import mean, peak_of_each, running_medians
from streamthump.dsp.tiles import NARROW_TILE, add_narrow_tile
from streamthump.dsp.tiles import ROWS as TILE_ROWS
from streamthump.settings import Settings

STEP = 8  # frames from one DFT block to the next
GROUP = 256  # frames that share one estimate of the usual spectrum; audio comes in whole groups
GROUPS_KEPT = 31  # 0.18 s, which outlasts most scrapes
RUN_IN = 2 * LOW_REACH * LOW_STEP  # frames before the new ones, as many as the low band needs
LEAP_SPAN = 16  # frames, in which even a dull click reaches its height
KEPT = LOOK_BACK + LOOK_AHEAD  # blocks, from one scan to the next
EMPTY_BAND = 1e-5  # of the treble's power: a bin under this holds no evidence
SILENCE = 1e-16  # power


class Bursts(NamedTuple):
    frames: np.ndarray
    features: np.ndarray  # (bursts, BURST_FEATURES)


def _dft_rows(length: int, cutoff: float) -> np.ndarray:
    """The cosine and the sine of each bin from the cut-off up, under a Hann window."""
    bins = np.arange(
        min(max(round(cutoff / WORKING_RATE * length), 1), length // 2), length // 2 + 1
    )
    window = np.hanning(length + 2)[1:-1]
    waves = np.exp(2j * np.pi * np.outer(bins, np.arange(length)) / length) * window / window.sum()
    return np.stack([waves.real, waves.imag], axis=1).reshape(-1, length).astype(np.float32)


class TrebleDetector(NamedTuple):
    dft: np.ndarray  # with rows of zeros, up to a whole tile
    threshold: float  # of power
    median_reach: int  # blocks
    past_levels: np.ndarray  # of each bin in mid and side, as `running_medians` keeps them
    ranks: np.ndarray
    kept_rows: np.ndarray

    @classmethod
    def new(cls, settings: Settings) -> Self:
        dft = _dft_rows(frames(settings.detector_block), settings.detector_cutoff)
        past_levels, ranks = np.full((2, GROUPS_KEPT, len(dft)), np.inf)
        return cls(
            dft=np.pad(dft, ((0, -len(dft) % TILE_ROWS), (0, 0))),
            threshold=float(settings.detector_threshold) ** 2,
            median_reach=frames(settings.detector_median / 2) // STEP,
            past_levels=past_levels,
            ranks=ranks,
            kept_rows=np.zeros((ROWS, KEPT)),
        )


@kernel
def _cut_blocks(pair: np.ndarray, length: int) -> np.ndarray:
    """The slopes of mid and side, in overlapping blocks. A slope leaks less bass into the DFT."""
    count = (pair.shape[1] - RUN_IN) // STEP
    left, right = pair[0, RUN_IN + STEP - length - 1 :], pair[1, RUN_IN + STEP - length - 1 :]
    slopes, blocks = np.empty(len(left) - 1, np.float32), np.empty((2, length, count), np.float32)
    for axis in range(2):
        sign = 1.0 - 2 * axis
        for t in range(len(slopes)):
            slopes[t] = left[t + 1] - left[t] + sign * (right[t + 1] - right[t])
        for i in range(length):
            source, target, shared = slopes[i:], blocks[axis, i], 0
            if i >= STEP:  # the blocks overlap, and a copy is quicker than a gather
                earlier, shared = blocks[axis, i - STEP, 1:], count - 1
                for block in range(shared):
                    target[block] = earlier[block]
            source, target = source[shared * STEP :], target[shared:]
            for block in range(len(target)):
                target[block] = source[block * STEP]
    return blocks


@kernel
def _add_powers(powers: np.ndarray, dft: np.ndarray, blocks: np.ndarray) -> None:
    """A few bins at a time, so that their spectra stay in the processor's nearest cache."""
    (bins, count), length = powers.shape, dft.shape[1]
    waves, samples, spectra = dft.ravel(), blocks.ravel(), np.empty(TILE_ROWS * count, np.float32)
    for row in range(0, len(dft), TILE_ROWS):
        spectra[:] = 0
        for block in range(0, count, NARROW_TILE):  # a group is a whole number of tiles
            here, own = (block, count), (row * length, length, 1)
            add_narrow_tile(spectra, here, waves, own, samples, here, length)
        for k in range(row // 2, min((row + TILE_ROWS) // 2, bins)):
            real, imaginary = spectra[(2 * k - row) * count :], spectra[(2 * k + 1 - row) * count :]
            power = powers[k]
            for block in range(count):
                power[block] += real[block] ** 2 + imaginary[block] ** 2


@kernel
def _leaps(channels: np.ndarray) -> np.ndarray:
    """The most that any channel moves within LEAP_SPAN frames, for each block."""
    sizes = np.zeros(channels.shape[1] - RUN_IN)
    for channel in range(len(channels)):
        now, before = channels[channel, RUN_IN:], channels[channel, RUN_IN - LEAP_SPAN :]
        for t in range(len(sizes)):
            sizes[t] = max(sizes[t], abs(now[t] - before[t]))
    return peak_of_each(sizes, STEP)


@kernel
def _measure(
    powers: np.ndarray, past: np.ndarray, ranks: np.ndarray, first_group: int, rows: np.ndarray
) -> None:
    """Each bin against its own running median, so that a bright or a dull recording is no bar.

    The new blocks follow the KEPT ones in `rows`.
    """
    _, bins, count = powers.shape
    size, top = GROUP // STEP, bins * 3 // 8
    levels, contrasts = np.zeros(2 * bins), np.zeros((2, size))
    for group in range(count // size):
        here = slice(group * size, (group + 1) * size)
        for axis in range(2):
            for k in range(bins):
                levels[axis * bins + k] = mean(powers[axis, k, here])
        usual = running_medians(past, ranks, first_group + group, levels)
        floor = EMPTY_BAND * mean(usual) * len(usual) + SILENCE
        here = slice(KEPT + here.start, KEPT + here.stop)
        treble, side, upper = rows[TREBLE, here], rows[SIDE, here], rows[TOP, here]
        upper_contrast, contrast = rows[TOP_CONTRAST, here], rows[CONTRAST, here]
        for axis in range(2):
            ratio = contrasts[axis]
            ratio[:] = 0
            for k in range(bins):
                power, is_top = powers[axis, k, group * size :], 1.0 * (k >= top)
                weight = 1 / (bins * (usual[axis * bins + k] + floor))
                for i in range(size):
                    treble[i] += power[i]
                    side[i] += axis * power[i]
                    upper[i] += is_top * power[i]
                for i in range(size):
                    ratio[i] += weight * power[i]
                    upper_contrast[i] += is_top * weight * power[i]
        for i in range(size):
            contrast[i] = max(contrasts[0, i], contrasts[1, i])


@inlined_kernel
def _rows_of(detector: TrebleDetector, channels: np.ndarray, start: int) -> np.ndarray:
    """The kept blocks, and then the audio's."""
    dft, past, kept = detector.dft, detector.past_levels, detector.kept_rows
    count = (channels.shape[1] - RUN_IN) // STEP
    powers, rows = np.zeros((2, past.shape[1] // 2, count)), np.zeros((ROWS, KEPT + count))
    for left in range(0, len(channels), 2):
        blocks = _cut_blocks(channels[left : left + 2], dft.shape[1])
        for axis in range(2):
            _add_powers(powers[axis], dft, blocks[axis])
    _measure(powers, past, detector.ranks, start // GROUP, rows)
    add_scaled(rows[LEAP, KEPT:], _leaps(channels), 1.0)
    for row in range(ROWS):
        add_scaled(rows[row, :KEPT], kept[row], 1.0)
        kept[row] = 0
        add_scaled(kept[row], rows[row, count:], 1.0)
    return rows


@inlined_kernel
def scan_treble(
    detector: TrebleDetector, channels: np.ndarray, start: int, level: float
) -> tuple[Bursts, np.ndarray]:
    """The bursts that become known with new audio, and its envelopes.

    `channels` holds RUN_IN frames, and then whole groups from the frame `start` on. `level` is the
    music's RMS. A burst is known LOOK_AHEAD blocks after its peak. The envelopes are the treble's
    power and its contrast, at the low band's rate.
    """
    if (channels.shape[1] - RUN_IN) % GROUP:  # the tiles check nothing
        raise ValueError("the audio must come in whole groups")
    rows = _rows_of(detector, channels, start)
    envelopes = np.zeros((2, (channels.shape[1] - RUN_IN) // LOW_STEP))
    for row in (TREBLE, CONTRAST):
        add_scaled(envelopes[row], peak_of_each(rows[row, KEPT:], LOW_STEP // STEP), 1.0)
    peaks = find_bursts(rows, detector.median_reach, detector.threshold, level)
    features = describe_bursts(rows, peaks, level)
    for k in range(len(peaks)):
        peaks[k] = start + (peaks[k] - KEPT + 1) * STEP - detector.dft.shape[1] // 2
    return Bursts(peaks, features), envelopes
