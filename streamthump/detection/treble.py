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
    describe_bursts,
    find_bursts,
)
from streamthump.dsp.bands import LOW_REACH, LOW_STEP, WORKING_RATE, frames
from streamthump.dsp.compiled import kernel
from streamthump.dsp.statistics import mean, peak_of_each, running_medians
from streamthump.settings import Settings

STEP = 8  # frames from one DFT block to the next
GROUP = 256  # frames that share one estimate of the usual spectrum; audio comes in whole groups
GROUPS_KEPT = 31  # 0.18 s, which outlasts most scrapes
RUN_IN = 2 * LOW_REACH * LOW_STEP  # frames before the new ones, as many as the low band needs
LEAP_SPAN = 16  # frames, in which even a dull click reaches its height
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
def _add_powers(powers: np.ndarray, spectra: np.ndarray) -> None:
    _, bins, count = powers.shape
    for axis in range(2):
        for k in range(bins):
            real, imaginary, power = spectra[axis, k], spectra[axis, bins + k], powers[axis, k]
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
    """Each bin against its own running median, so that a bright or a dull recording is no bar."""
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
        treble, side, upper = rows[TREBLE, here], rows[SIDE, here], rows[TOP, here]
        upper_contrast, contrast = rows[TOP_CONTRAST, here], rows[CONTRAST, here]
        for axis in range(2):
            ratio = contrasts[axis]
            ratio[:] = 0
            for k in range(bins):
                power, is_top = powers[axis, k, here], 1.0 * (k >= top)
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


def _dft_rows(length: int, cutoff: float) -> np.ndarray:
    """Cosines, then sines, of the bins from the cut-off up, under a Hann window."""
    bins = np.arange(
        min(max(round(cutoff / WORKING_RATE * length), 1), length // 2), length // 2 + 1
    )
    window = np.hanning(length + 2)[1:-1]
    waves = np.exp(2j * np.pi * np.outer(bins, np.arange(length)) / length) * window / window.sum()
    return np.concatenate([waves.real, waves.imag]).astype(np.float32)


class TrebleDetector:
    def __init__(self, settings: Settings) -> None:
        self._length = frames(settings.detector_block)
        self._dft = _dft_rows(self._length, settings.detector_cutoff)
        self._threshold = float(settings.detector_threshold) ** 2
        self._median_reach = frames(settings.detector_median / 2) // STEP
        self._past_levels, self._ranks = np.full((2, GROUPS_KEPT, len(self._dft)), np.inf)
        self._rows = np.zeros((ROWS, LOOK_BACK + LOOK_AHEAD))
        self._frames = 0
        self.envelopes = np.zeros((2, 0))
        """The treble's power and its contrast over the last scan, at the low band's rate."""

    def scan(self, audio: np.ndarray, level: float) -> Bursts:
        """The bursts that become known with new audio, of shape (pairs, 2, RUN_IN + frames).

        `level` is the music's RMS. A burst is known LOOK_AHEAD blocks after its peak.
        """
        count, kept = (audio.shape[2] - RUN_IN) // STEP, LOOK_BACK + LOOK_AHEAD
        powers, new = np.zeros((2, len(self._dft) // 2, count)), np.zeros((ROWS, count))
        for pair in audio:
            _add_powers(powers, self._dft @ _cut_blocks(pair, self._length))
        _measure(powers, self._past_levels, self._ranks, self._frames // GROUP, new)
        new[LEAP] = _leaps(audio)
        self._rows = np.concatenate([self._rows[:, -kept:], new], axis=1)
        envelopes = new[TREBLE : CONTRAST + 1].ravel()
        self.envelopes = peak_of_each(envelopes, LOW_STEP // STEP).reshape(2, -1)
        peaks = find_bursts(self._rows, self._median_reach, self._threshold, level)
        centre = self._frames + STEP - self._length // 2
        self._frames += count * STEP
        return Bursts(centre + (peaks - kept) * STEP, describe_bursts(self._rows, peaks, level))
