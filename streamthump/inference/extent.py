"""The frames that a click's repair changes."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import add_correlation
from streamthump.dsp.compiled import kernel
from streamthump.dsp.statistics import highest
from streamthump.inference.click import TAPER
from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate

CLEAR, FAINT = 0.04, 0.008  # of the peak: a repair holds all that is clear, and its faint skirts
STEEP = 0.06  # of the steepest slope, where the click ends and the tail starts
FADE = 32
SKIRT = 16  # frames; what is faint and comes any earlier is more often music
SPREAD = np.hanning(17)  # how far a steep slope makes its neighbours rough
FULLY_ROUGH = 0.15  # of the roughest place


class Extent(NamedTuple):
    onset: int
    click_end: int
    end: int
    weights: np.ndarray  # over the click's window
    roughness: np.ndarray  # likewise: from 0 to 1 where the click's treble is strong


@kernel
def _last_over(values: np.ndarray, least: float) -> int:
    t = len(values) - 1
    while t > 0 and not values[t] > least:
        t -= 1
    return t


@kernel
def _bounds(sizes: np.ndarray) -> tuple[int, int, bool]:
    """The first sample and the end, and whether only zeros follow, as they do a box."""
    top, first, changed = highest(sizes), 0, 0
    while first < LENGTH - 1 and sizes[first] <= CLEAR * top:
        first += 1
    earliest = max(first - SKIRT, 0)
    while first > earliest and sizes[first - 1] > FAINT * top:
        first -= 1
    while changed < first and sizes[changed] == 0:
        changed += 1
    stop, zeros = _last_over(sizes, CLEAR * top), _last_over(sizes, 0.0) + 1
    while stop < LENGTH and sizes[stop] > FAINT * top:
        stop += 1
    is_cut = zeros <= stop + FADE
    return changed if changed >= first - FADE else first, zeros if is_cut else stop, is_cut


@kernel
def _extent(damage: np.ndarray, has_tail: bool, earliest: int) -> Extent:
    """Within the click's window."""
    sizes, slopes = np.zeros(LENGTH), np.zeros(LENGTH + len(SPREAD))
    centred = slopes[len(SPREAD) // 2 :][:LENGTH]
    for row in damage:
        for t in range(1, LENGTH):
            sizes[t] = max(sizes[t], abs(row[t]) * TAPER[t])
            centred[t] = max(centred[t], abs(row[t] - row[t - 1]) * TAPER[t])
    first, last, is_cut = _bounds(sizes)
    first = min(max(first, earliest), LENGTH - 2 * FADE)
    fade = 0 if has_tail or is_cut else FADE
    stop = LENGTH if has_tail else min(max(last, first + 1) + fade, LENGTH)
    weights, roughness = np.zeros(LENGTH), np.zeros(LENGTH)
    for t in range(LENGTH):
        weights[t] = min((stop - t) / (fade + 1), 1) if first <= t < stop else 0
        centred[t] *= weights[t]
    steep = _last_over(centred, STEEP * highest(centred))
    add_correlation(roughness, SPREAD.copy(), slopes)
    full = FULLY_ROUGH * highest(roughness) + 1e-300
    for t in range(LENGTH):
        roughness[t] = min(roughness[t] / full, 1) ** 2
    return Extent(
        first, min(max(steep, first + 1), stop) if has_tail else stop, stop, weights, roughness
    )


def find_extent(click: ClickEstimate, has_tail: bool, earliest: int) -> Extent:
    origin = click.frame - BEFORE
    onset, click_end, end, *rows = _extent(click.damage, has_tail, earliest - origin)
    return Extent(origin + onset, origin + click_end, origin + end, *rows)
