"""How a click is like earlier ones. A crack comes round with the disc; a drum does not."""

import numpy as np

from streamthump.dsp.banded import dot
from streamthump.dsp.bands import WORKING_RATE
from streamthump.dsp.compiled import kernel
from streamthump.inference.click_window import BEFORE

LIKENESS_FEATURES = ("likeness", "twin", "twins", "turn")
TURNS = WORKING_RATE * 60 / np.array([100 / 3, 45, 78, 84])  # the last covers early discs
TURN_TOLERANCE = 0.04  # of a turn, for the player's speed
WOW = 0.015  # of a turn, for how steadily it keeps that speed
OUTLINE_PARTS, PART = 16, 16  # a click's outline has this many parts, each of this many frames
OUTLINE = 4 * OUTLINE_PARTS
WAVE, LAGS = 128, 4  # frames of each channel, and how far two clicks may be out of step
SKETCH = OUTLINE + 2 * WAVE
TWIN = 0.8  # a match at which two clicks may be one sample, played twice
NEXT_PERIOD = 0.7  # and at which they may be periods of one note
LONGEST_PERIOD, PERIOD_JITTER = WORKING_RATE / 18, 20  # frames


@kernel
def _fill_outline(pair: np.ndarray, outline: np.ndarray) -> None:
    """A unit vector that does not depend on the exact sample at which the click was found."""
    for channel in range(2):
        for part in range(OUTLINE_PARTS):
            samples, total, slopes = pair[channel, BEFORE + (part - 4) * PART :], 0.0, 0.0
            for t in range(PART):
                total += samples[t]
                slopes += (samples[t + 1] - samples[t]) ** 2
            at = 2 * (channel * OUTLINE_PARTS + part)
            outline[at], outline[at + 1] = total / PART, np.sqrt(slopes)
    norm = np.sqrt(dot(outline, outline)) + 1e-30
    for i in range(len(outline)):
        outline[i] /= norm


@kernel
def sketch(damage: np.ndarray) -> np.ndarray:
    """Of the pair of channels with the steepest slope: its outline, then the slopes around it."""
    steepest, first, centre = 0.0, 0, BEFORE
    for channel in range(len(damage)):
        for t in range(BEFORE - 2 * PART, BEFORE + 2 * PART):
            slope = abs(damage[channel, t + 2] - damage[channel, t - 2])
            if slope > steepest:
                steepest, first, centre = slope, channel // 2 * 2, t
    pair, out = damage[first : first + 2], np.zeros(SKETCH)
    _fill_outline(pair, out[:OUTLINE])
    for i in range(WAVE):
        t = centre - WAVE // 4 + i
        for channel in range(2):
            out[OUTLINE + 2 * i + channel] = pair[channel, t + 2] - pair[channel, t - 2]
    return out


@kernel
def _match(one: np.ndarray, other: np.ndarray) -> float:
    """1 for equal waves, and less for another shape or another size."""
    best = 0.0
    for lag in range(0, 2 * LAGS + 1, 2):
        kept = len(one) - lag
        best = max(best, dot(one[lag:], other[:kept]), dot(one[:kept], other[lag:]))
    return min(2 * best / (dot(one, one) + dot(other, other) + 1e-30), 1)


@kernel
def compare(own: np.ndarray, others: np.ndarray, ages: np.ndarray, log_odds: np.ndarray) -> tuple:
    """LIKENESS_FEATURES of a sketch, among those of earlier clicks. An age of 0 leaves one out.

    `turn` is for a clear click a turn or two ago. The rest are for those that it cannot explain.
    """
    vouching, period = 0.0, np.inf
    for i in range(len(others)):
        for turn in TURNS:
            count = round(ages[i] / turn)
            if 1 <= count <= 2 and abs(ages[i] / turn / count - 1) < TURN_TOLERANCE:
                clearness = min(max(log_odds[i] / 4, 0), 1)
                support = (2 * dot(others[i, :OUTLINE], own[:OUTLINE]) - 1) * clearness
                if support > vouching:
                    vouching, period = support, ages[i] / count
    closest, twin, twins = 0.0, 0.0, 0
    for i in range(len(others)):
        turns = ages[i] / period
        if ages[i] > 0 and not (turns > 0.5 and abs(turns - round(turns)) < WOW):
            closest = max(closest, dot(others[i, :OUTLINE], own[:OUTLINE]))
            match = _match(others[i, OUTLINE:], own[OUTLINE:])
            twin, twins = max(twin, match), twins + (match > TWIN)
    return -np.log(1.001 - closest), -np.log(1.001 - twin), np.log1p(twins), vouching


@kernel
def is_pitched(own: np.ndarray, others: np.ndarray, ages: np.ndarray) -> bool:
    """Whether a click is one of three alike in quick, even succession: a low note, or a roll."""
    near, count = np.zeros(len(others)), 0
    for i in range(len(others)):
        is_near = 0 < abs(ages[i]) < 2 * LONGEST_PERIOD
        if is_near and _match(others[i, OUTLINE:], own[OUTLINE:]) > NEXT_PERIOD:
            near[count], count = ages[i], count + 1
    for period in near[:count]:
        for age in near[:count]:
            error = min(abs(age + period), abs(age - 2 * period))
            if abs(period) < LONGEST_PERIOD and error < PERIOD_JITTER:
                return True
    return False
