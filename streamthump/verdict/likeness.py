"""How a click is like earlier ones. A crack comes round with the disc; a drum does not."""

import numpy as np

from streamthump.dsp.banded import dot
from streamthump.dsp.bands import WORKING_RATE
from streamthump.dsp.compiled import kernel
from streamthump.inference.click_window import BEFORE
from streamthump.verdict.turns import comes_round, find_crack, other_crossing

LIKENESS_FEATURES = ("likeness", "twin", "twins", "even_twins", "turn", "turns", "size_rank")
OUTLINE_PARTS, PART = 16, 16  # a click's outline has this many parts, each of this many frames
OUTLINE = 4 * OUTLINE_PARTS
WAVE, LAGS = 128, 4  # frames of each channel, and how far two clicks may be out of step
SIZE = OUTLINE + 2 * WAVE  # a sketch holds the outline, the wave, and the wave's size
SKETCH = SIZE + 1
MOST_TWINS = 24
GRID_JITTER = 24  # frames
AS_LARGE = 0.7  # of a click's size: another turn of one crack may be this much smaller
TWIN = 0.8  # a match at which two clicks may be one sample, played twice
NEXT_PERIOD = 0.7  # and at which they may be periods of one note
FEWEST_TURNS = 1.5  # of perfect support, before a scratch's other crossing is looked for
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
    out[SIZE] = np.sqrt(dot(out[OUTLINE:], out[OUTLINE:])) + 1e-30
    return out


@kernel
def side_share(own: np.ndarray) -> float:
    """Of a sketch's energy: 0 for a click in the middle, and a half for one in one channel."""
    total = 0.0
    for i in range(OUTLINE, SIZE, 2):
        total += (own[i] - own[i + 1]) ** 2
    return total / (2 * own[SIZE] ** 2)


@kernel
def _match(one: np.ndarray, other: np.ndarray) -> float:
    """Of two sketches: 1 for equal waves, and less for another shape or another size."""
    best, a, b = 0.0, one[OUTLINE:], other[OUTLINE:]
    for lag in range(0, 2 * LAGS + 1, 2):
        early = late = 0.0
        for i in range(2 * WAVE - lag):
            early += a[np.uint64(i + lag)] * b[i]
            late += a[i] * b[np.uint64(i + lag)]
        best = max(best, early, late)
    return min(2 * best / (one[SIZE] ** 2 + other[SIZE] ** 2), 1)


@kernel
def _share_on_a_grid(ages: np.ndarray) -> float:
    """Of the ages, those that are the sum of two others, as the hits of a sequence are."""
    count = 0
    for age in ages[:MOST_TWINS]:
        is_sum = False
        for one in ages[:MOST_TWINS]:
            for other in ages[:MOST_TWINS]:
                is_sum |= abs(one + other - age) < GRID_JITTER
        count += is_sum
    return count / (min(len(ages), MOST_TWINS) + 1)


@kernel
def _matches_off_the_turn(
    own: np.ndarray, others: np.ndarray, ages: np.ndarray, period: float, is_scratch: bool
) -> np.ndarray:
    """With each earlier click, or −1 for one that a crack or its other crossing explains."""
    matches, twins, count = np.full(len(ages), -1.0), np.zeros(len(ages)), 0
    for i in range(len(ages)):
        turns = ages[i] / period
        if ages[i] > 0 and not (turns > 0.5 and comes_round(turns)):
            is_like_size = 0.5 < others[i, SIZE] / own[SIZE] < 2  # or it cannot reach TWIN
            matches[i] = _match(others[i], own) if is_like_size else 0.0
            twins[count], count = turns, count + (matches[i] > TWIN)
    crossing = other_crossing(twins[:count]) if is_scratch else 0.0
    for i in range(len(ages) if crossing else 0):
        if comes_round(ages[i] / period - crossing):
            matches[i] = -1
    return matches


@kernel
def compare(
    own: np.ndarray,
    others: np.ndarray,
    ages: np.ndarray,
    log_odds: np.ndarray,
    turn_lengths: np.ndarray,
) -> tuple:
    """LIKENESS_FEATURES of a sketch, among those of earlier clicks. An age of 0 leaves one out.

    `turn` and `turns` are for clear clicks that came round with the disc. The twins are among those
    that a crack cannot explain.
    """
    outlines, support, larger = np.zeros(len(ages)), np.zeros(len(ages)), 0
    for i in range(len(ages)):
        if ages[i] > 0:
            ratio = others[i, SIZE] / own[SIZE]
            outlines[i] = dot(others[i, :OUTLINE], own[:OUTLINE])
            clearness = min(max(log_odds[i] / 4, 0), 1)
            support[i] = (2 * outlines[i] - 1) * clearness * min(2 * min(ratio, 1 / ratio), 1)
            larger += ratio > AS_LARGE
    vouching, turns, period = find_crack(support, ages, turn_lengths)
    matches = _matches_off_the_turn(own, others, ages, period, turns > FEWEST_TURNS)
    closest, twin, twins, twin_ages = 0.0, 0.0, 0, np.zeros(len(ages))
    for i in range(len(ages)):
        if matches[i] >= 0:
            closest, twin_ages[twins] = max(closest, outlines[i]), ages[i]
            twin, twins = max(twin, matches[i]), twins + (matches[i] > TWIN)
    even = _share_on_a_grid(twin_ages[:twins])
    likeness, twin = -np.log(1.001 - closest), -np.log(1.001 - twin)
    return likeness, twin, np.log1p(twins), even, vouching, np.log1p(turns), np.log1p(larger)


@kernel
def are_periods(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two sketches are alike enough to be periods of one note."""
    return _match(one, other) > NEXT_PERIOD


@kernel
def is_pitched(own: np.ndarray, others: np.ndarray, ages: np.ndarray) -> bool:
    """Whether a click is one of three alike in quick, even succession: a low note, or a roll."""
    near, count = np.zeros(len(others)), 0
    for i in range(len(others)):
        is_near = PERIOD_JITTER < abs(ages[i]) < 2 * LONGEST_PERIOD  # any nearer, it is itself
        if is_near and are_periods(others[i], own):
            near[count], count = ages[i], count + 1
    for period in near[:count]:
        for age in near[:count]:
            error = min(abs(age + period), abs(age - 2 * period))
            if abs(period) < LONGEST_PERIOD and error < PERIOD_JITTER:
                return True
    return False
