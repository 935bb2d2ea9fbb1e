"""Remembers clear thumps for a few turns of the disc, since a crack comes round again."""

from bisect import bisect
from collections import deque
from typing import NamedTuple

import numpy as np

from streamthump.engine.ring import Ring
from streamthump.inference.click import Span

# Seconds from a crack to its return, 5 to 15 % off speed. One turn may be missed. In order: a
# turn at 78 rpm; one at 45 or 33⅓, or two at 78; two at 45; two at 33⅓.
LAGS = ((0.667, 0.857), (1.26, 1.92), (2.53, 2.82), (3.4, 3.83))
COMPARED, SLACK = 0.003, 0.002  # on each side of the treble's peak
LEAST_LIKENESS = 0.6
MOST_REMEMBERED = 8


class Template(NamedTuple):
    """An earlier pulse's estimate, on an uneven grid of frames."""

    frames: np.ndarray
    values: np.ndarray  # (channels, frames)

    def at(self, frames: np.ndarray) -> np.ndarray:
        return np.array([np.interp(frames, self.frames, side, 0, 0) for side in self.values])


class _Memory(NamedTuple):
    peak: int
    template: Template


class Revolutions:
    def __init__(self, samplerate: float) -> None:
        self._samplerate = samplerate
        self._edges = [seconds * samplerate for lags in LAGS for seconds in lags]
        self._memories: deque[_Memory] = deque(maxlen=MOST_REMEMBERED)

    def remember(self, peak: int, template: Template) -> None:
        self._memories.append(_Memory(peak, template))

    def _is_whole_turns(self, frames: int) -> bool:
        return bisect(self._edges, frames) % 2 == 1

    def recall(self, span: Span, audio: Ring) -> Template | None:
        """The latest thump that lies whole turns back and looks like this burst, moved onto it."""
        reach, slack = round(COMPARED * self._samplerate), round(SLACK * self._samplerate)
        due = [m for m in self._memories if self._is_whole_turns(span.peak - m.peak)][-2:]
        if not due:
            return None
        heard = np.diff(audio.read(span.peak - reach - slack, span.peak + reach + slack + 1))
        energy = np.vdot(heard[:, slack:-slack], heard[:, slack:-slack])
        for peak, template in reversed(due):
            edges = np.diff(template.at(np.arange(peak - reach, peak + reach + 1)))
            match = np.sum([np.correlate(*pair) for pair in zip(heard, edges, strict=True)], axis=0)
            if match.max() > LEAST_LIKENESS * np.sqrt(energy * np.vdot(edges, edges)):
                shift = span.peak - peak + int(match.argmax()) - slack
                return Template(template.frames + shift, template.values)
        return None
