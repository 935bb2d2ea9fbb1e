"""The paper's DFT/median detector, made causal. It proposes clicks."""

from typing import NamedTuple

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
    find_bursts,
)
from streamthump.dsp.banded import add_scaled
from streamthump.dsp.bands import LOW_REACH, LOW_STEP, WORKING_RATE, frames
from streamthump.dsp.compiled import kernel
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
def _leaps(audio: np.ndarray) -> np.ndarray:
    """The most that any channel moves within LEAP_SPAN frames, for each block."""
    sizes = np.zeros(audio.shape[2] - RUN_IN)
    for pair in range(len(audio)):
        for side in range(2):
            now, before = audio[pair, side, RUN_IN:], audio[pair, side, RUN_IN - LEAP_SPAN :]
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


@kernel
def _extended(
    earlier: np.ndarray,
    audio: np.ndarray,
    dft: np.ndarray,
    past: np.ndarray,
    ranks: np.ndarray,
    first_group: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The last of the `earlier` rows, with the audio's blocks after them; and their envelopes."""
    count, bins = (audio.shape[2] - RUN_IN) // STEP, past.shape[1] // 2
    powers, rows = np.zeros((2, bins, count)), np.zeros((ROWS, KEPT + count))
    for row in range(ROWS):
        add_scaled(rows[row, :KEPT], earlier[row, -KEPT:], 1.0)
    for pair in range(len(audio)):
        blocks = _cut_blocks(audio[pair], dft.shape[1])
        for axis in range(2):
            _add_powers(powers[axis], dft, blocks[axis])
    _measure(powers, past, ranks, first_group, rows)
    add_scaled(rows[LEAP, KEPT:], _leaps(audio), 1.0)
    envelopes = np.zeros((2, count * STEP // LOW_STEP))
    for row in (TREBLE, CONTRAST):
        add_scaled(envelopes[row], peak_of_each(rows[row, KEPT:], LOW_STEP // STEP), 1.0)
    return rows, envelopes


def _dft_rows(length: int, cutoff: float) -> np.ndarray:
    """The cosine and the sine of each bin from the cut-off up, under a Hann window."""
    bins = np.arange(
        min(max(round(cutoff / WORKING_RATE * length), 1), length // 2), length // 2 + 1
    )
    window = np.hanning(length + 2)[1:-1]
    waves = np.exp(2j * np.pi * np.outer(bins, np.arange(length)) / length) * window / window.sum()
    return np.stack([waves.real, waves.imag], axis=1).reshape(-1, length).astype(np.float32)


class TrebleDetector:
    def __init__(self, settings: Settings) -> None:
        self._length = frames(settings.detector_block)
        dft = _dft_rows(self._length, settings.detector_cutoff)
        self._dft = np.pad(dft, ((0, -len(dft) % TILE_ROWS), (0, 0)))
        self._threshold = float(settings.detector_threshold) ** 2
        self._median_reach = frames(settings.detector_median / 2) // STEP
        self._past_levels, self._ranks = np.full((2, GROUPS_KEPT, len(dft)), np.inf)
        self._rows = np.zeros((ROWS, KEPT))
        self._frames = 0
        self.envelopes = np.zeros((2, 0))
        """The treble's power and its contrast over the last scan, at the low band's rate."""

    def scan(self, audio: np.ndarray, level: float) -> Bursts:
        """The bursts that become known with new audio, of shape (pairs, 2, RUN_IN + frames).

        `level` is the music's RMS. A burst is known LOOK_AHEAD blocks after its peak.
        """
        if (count := audio.shape[2] - RUN_IN) % GROUP:  # the tiles check nothing
            raise ValueError("the audio must come in whole groups")
        self._rows, self.envelopes = _extended(
            self._rows, audio, self._dft, self._past_levels, self._ranks, self._frames // GROUP
        )
        peaks, features = find_bursts(self._rows, self._median_reach, self._threshold, level)
        first = self._frames + STEP - self._length // 2 - KEPT * STEP
        self._frames += count
        return Bursts(first + peaks * STEP, features)
