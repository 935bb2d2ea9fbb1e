"""The combinations of channels that a pulse is fitted in."""

from typing import NamedTuple

import numpy as np

MID_SIDE = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


class Axes(NamedTuple):
    """Silent channels are left out, and copies of a channel are fitted once, so they stay equal.

    Two distinct channels become mid and side: a record's bass lies in the mid, so a tail in the
    side is seen almost bare.
    """

    distinct: list[int]
    sources: list[int]  # for each channel, its place in `distinct`; -1 if it is silent
    scale: float  # brings the pulse's peak near 1, which makes every fit independent of level

    @classmethod
    def of(cls, audio: np.ndarray, scale: float) -> "Axes":
        distinct: list[int] = []
        sources = []
        for channel, samples in enumerate(audio):
            twins = (i for i, other in enumerate(distinct) if np.array_equal(audio[other], samples))
            source = next(twins, len(distinct)) if samples.any() else -1
            if source == len(distinct):
                distinct.append(channel)
            sources.append(source)
        return cls(distinct, sources, scale)

    def split(self, audio: np.ndarray) -> np.ndarray:
        parts = audio[self.distinct] / self.scale
        return MID_SIDE @ parts if len(parts) == 2 else parts

    def join(self, parts: np.ndarray) -> np.ndarray:
        distinct = (MID_SIDE @ parts if len(parts) == 2 else parts) * self.scale
        return np.concatenate([distinct, np.zeros((1, parts.shape[1]))])[self.sources]


class Window(NamedTuple):
    """The audio around a click."""

    audio: np.ndarray  # as recorded
    origin: int  # its first frame in the stream
    axes: Axes
