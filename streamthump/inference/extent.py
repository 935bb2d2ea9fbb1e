"""Widens the chain's bounds for a click that is not white noise.

The chain finds where a click is rough. A smooth spike also has a gentle foot, and an overloaded
one has a flat top with no roughness at all.
"""

from typing import NamedTuple

import numpy as np

from streamthump.inference.click import Click

SMOOTH_CORRELATION = 0.75  # between neighbouring samples
LONGEST_OVERLOAD, SHORTEST_OVERLOAD = 0.014, 0.0002
FLATNESS = 0.9995
FOOT_SURPRISE, FOOT_GAP = 6, 0.0003  # prediction errors this large and close belong to the click
SPIKE_SURPRISE = 30  # and these do from any distance
PAD_BEFORE, PAD_AFTER = 0.0001, 0.0002


class Extent(NamedTuple):
    start: int
    stop: int
    is_smooth: bool
    overloaded: np.ndarray  # for each sample from start to stop


def _flat_top(audio: np.ndarray, samplerate: float) -> np.ndarray:
    """The frames at which a loud channel stays at its maximum."""
    magnitude = np.abs(audio)
    peaks = magnitude.max(axis=1, keepdims=True)
    at_top = magnitude >= FLATNESS * peaks
    stays = (at_top[:, 1:] & at_top[:, :-1]).sum(axis=1) >= max(3, SHORTEST_OVERLOAD * samplerate)
    return np.flatnonzero(at_top[stays & (peaks[:, 0] > 0.5 * peaks.max())].any(axis=0))


def _foot(click: Click, samplerate: float) -> int:
    order = click.whiteners.shape[1] - 1
    usual = max(click.surprise[max(order, click.earliest - 6 * order) : click.earliest].mean(), 1)
    surprise = click.surprise[click.earliest : click.onset] / usual
    start = len(surprise)
    for frame in np.flatnonzero(surprise > FOOT_SURPRISE)[::-1].tolist():
        if start - frame <= FOOT_GAP * samplerate or surprise[frame] > SPIKE_SURPRISE:
            start = frame
    return click.earliest + max(start - round(PAD_BEFORE * samplerate), 0)


def find_extent(click: Click, audio: np.ndarray, latest: int, samplerate: float) -> Extent:
    """`audio` holds the channels as recorded, and the click must stop by frame `latest`."""
    start, stop = click.onset, click.onset + click.length
    reach = min(start + round(LONGEST_OVERLOAD * samplerate), latest)
    flat = start + _flat_top(audio[:, start:reach], samplerate)
    is_smooth = click.smoothness > SMOOTH_CORRELATION or (len(flat) > 0 and click.smoothness > 0)
    if len(flat):
        stop = max(stop, int(flat[-1]) + 1)
    if is_smooth:
        start, stop = _foot(click, samplerate), min(stop + round(PAD_AFTER * samplerate), latest)
    overloaded = np.zeros(stop - start, bool)
    overloaded[flat - start] = True
    return Extent(start, stop, is_smooth, overloaded)
