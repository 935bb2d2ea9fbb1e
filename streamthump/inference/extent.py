"""The frames that a click's repair changes."""

from typing import NamedTuple

import numpy as np

from streamthump.inference.click import TAPER
from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate

CLEAR, FAINT = 0.04, 0.008  # of the peak: a repair holds all that is clear, and its faint skirts
STEEP = 0.06  # of the steepest slope, where the click ends and the tail starts
FADE = 32
COVER_REACH = 8


class Extent(NamedTuple):
    onset: int
    click_end: int
    end: int
    weights: np.ndarray  # over the click's window
    roughness: np.ndarray  # likewise: from 0 to 1 where the click's treble is strong


def find_extent(click: ClickEstimate, has_tail: bool, earliest: int) -> Extent:
    sizes, origin = np.abs(click.damage).max(axis=0) * TAPER, click.frame - BEFORE
    clear = np.flatnonzero(sizes >= CLEAR * click.peak)
    faint = sizes < FAINT * click.peak
    first = int(np.flatnonzero(faint[: clear[0]])[-1]) + 1
    if len(changed := np.flatnonzero(sizes[:first])) and changed[0] >= first - FADE:
        first = int(changed[0])  # a box
    first = min(max(first, earliest - origin), LENGTH - 2 * FADE)
    last = clear[-1] + int(np.append(faint[clear[-1] :], True).argmax())
    if is_cut := not sizes[last + FADE :].any():
        last = np.flatnonzero(sizes)[-1] + 1
    stop = LENGTH if has_tail else min(max(last, first + 1) + FADE * (not is_cut), LENGTH)
    weights = np.zeros(LENGTH)
    weights[first:stop] = 1
    if not (has_tail or is_cut):
        weights[stop - FADE : stop] *= np.arange(FADE, 0, -1) / (FADE + 1)
    slopes = np.abs(np.diff(click.damage)).max(axis=0) * TAPER[1:] * weights[1:]
    steep = np.flatnonzero(slopes >= STEEP * slopes.max())
    click_end = min(max(int(steep[-1]) + 1, first + 1), stop) if has_tail else stop
    spread = np.convolve(np.append(0, slopes), np.hanning(2 * COVER_REACH + 1), "same")
    roughness = np.minimum(spread / (0.15 * spread.max() + 1e-300), 1) ** 2
    return Extent(origin + first, origin + click_end, origin + int(stop), weights, roughness)
