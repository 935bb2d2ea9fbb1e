"""Splits the signal into a head, whose music is AR, and a body, whose music is white.

The paper switches at n0 + M. That rewards a longer click for the AR model's better fit, and leaves
no music after the click to fill it from. Here the switch is fixed, just past the latest end.
"""

from typing import NamedTuple

import numpy as np

from streamthump.inference.published.music import fit_music

RATE = 44_100
REACH = 64  # how far outside its first guess the click may start or end
BLOCK = 32  # a tail is nearly straight over this, so block means hold all that is known of it
SHORTEST_FOR_OFFSET = 1000  # over fewer samples, a bass note could pass for DC


class Bounds(NamedTuple):
    """The click's samples, counted from the head's first."""

    onset: int  # n0
    end: int  # n0 + M

    @property
    def length(self) -> int:
        return self.end - self.onset


class Excerpt(NamedTuple):
    start: int  # of the head, in the signal
    head: np.ndarray  # the widest click, and P samples on each side
    whitener: np.ndarray
    body: np.ndarray  # the mean of each whole block after the head
    knots: np.ndarray  # each block's centre from the head's start, and on past the signal's end
    guess: Bounds

    def allows(self, bounds: Bounds) -> bool:
        """Where the uniform priors of (14) are not zero."""
        order = len(self.whitener) - 1
        return order <= bounds.onset < bounds.end <= len(self.head) - order


def _offset(music: np.ndarray) -> float:
    """DC that stands clear of the music. The model has none, so it would pass for a tail."""
    is_telling = len(music) >= SHORTEST_FOR_OFFSET or (len(music) > 1 and np.ptp(music) == 0)
    return float(music.mean()) if is_telling and abs(music.mean()) > music.std() else 0.0


def cut_excerpt(signal: np.ndarray, onset: int, length: int, order: int) -> Excerpt:
    """`signal` peaks near 1. The order drops if there is little of it on either side."""
    order = min(order, onset // 2, (len(signal) - onset) // 6)
    earliest = max(onset - REACH, order)
    latest = min(onset + length + REACH, len(signal) - order)
    signal = signal - _offset(signal[: max(earliest, onset // 2)])
    whitener = fit_music(signal[:earliest], signal[latest:], order)
    start, stop = earliest - order, latest + order
    blocks = (len(signal) - stop) // BLOCK
    body = signal[stop:][: blocks * BLOCK].reshape(blocks, BLOCK).mean(axis=1)
    knots = stop - start + (BLOCK - 1) / 2 + BLOCK * np.arange(blocks + 2)
    guess = Bounds(onset - start, min(onset + length, latest) - start)
    return Excerpt(start, signal[start:stop], whitener, body, knots, guess)
