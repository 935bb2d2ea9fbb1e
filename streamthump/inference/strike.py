"""A click that may start a tail of the paper's shape. Times are low-band samples."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, mid_and_side, to_low_band
from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate
from streamthump.inference.extent import find_extent
from streamthump.inference.shape import PRIOR_MEAN


class Strike(NamedTuple):
    onset: float
    tail_start: float
    origin: int  # of the two arrays
    click: np.ndarray  # (channels, samples)
    step: np.ndarray  # rises from 0 to 1 at the tail's start
    shapes: np.ndarray  # a row for each axis, where `shape_tails` keeps the last that fitted

    def seen_from(self, start: int, pair: int, scale: float) -> "Strike":
        """In a window's own times and units, with the click as the mid and side of one pair."""
        own = slice(2 * pair, 2 * pair + 2)
        times = self.onset - start, self.tail_start - start, self.origin - start
        return Strike(*times, mid_and_side(self.click[own]) / scale, self.step, self.shapes[own])


def strike_of(click: ClickEstimate) -> Strike:
    extent, first = find_extent(click, True, -LENGTH), click.frame - BEFORE
    origin, margin = first // LOW_STEP - LOW_REACH, 2 * LOW_REACH * LOW_STEP
    rows = np.zeros((len(click.damage) + 1, LENGTH + LOW_STEP + 2 * margin))
    start, length = margin + first % LOW_STEP, extent.click_end - first
    rows[:-1, start : start + length] = (click.damage * extent.weights)[:, :length]
    rows[-1, start + length :] = 1
    low = to_low_band(rows)
    times = extent.onset / LOW_STEP, extent.click_end / LOW_STEP, origin
    return Strike(*times, low[:-1], low[-1], np.zeros((len(click.damage), len(PRIOR_MEAN))))
