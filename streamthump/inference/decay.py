"""Checks the slow decay of a pop with no tail against the low band.

A click's window is too short to tell that decay from a bass note's lobe that starts under the pop.
The low band's estimate has heard the notes on each side.
"""

import numpy as np

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, to_low_band
from streamthump.inference.click import TAPER
from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.inference.extent import find_extent

RISE = 48  # frames after the click's last steep slope, over which its decay begins


def with_checked_decay(click: ClickEstimate, tail: TailEstimate) -> ClickEstimate:
    """With only as much of its decay as `tail` holds too."""
    origin, margin = click.frame - BEFORE, LOW_REACH * LOW_STEP
    extent = find_extent(click, True, origin)
    decay = click.damage * np.clip((np.arange(LENGTH) + origin - extent.click_end) / RISE, 0, 1)
    first, offset = divmod(origin, LOW_STEP)
    rows = np.zeros((2 * len(decay), LENGTH + LOW_STEP + 2 * margin))
    parts = np.vstack([click.damage - decay, decay])
    rows[:, margin + offset :][:, :LENGTH] = parts * TAPER * extent.weights
    own, slow = np.split(to_low_band(rows), 2)
    heard = tail.damage[:, first - tail.start :][:, : slow.shape[1]]
    found = own + slow  # at a short latency, the click's estimate stands for what is yet to come
    found[:, : heard.shape[1]] = heard
    share = np.clip(np.vdot(found - own, slow) / (np.vdot(slow, slow) + 1e-30), 0, 1)
    return click._replace(damage=click.damage - (1 - share) * decay)
