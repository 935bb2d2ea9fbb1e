"""Remembers clear thumps for a few turns of the disc, since a crack comes round again."""

from bisect import bisect
from collections import deque
from typing import NamedTuple

import numpy as np

from streamthump.engine.detector import Candidate
from streamthump.engine.ring import Ring
from streamthump.inference.compiled import kernel
from streamthump.inference.linalg import add_scaled, dot, fir

# Seconds from a crack to its return, 5 to 15 % off speed. One turn may be missed. In order: a
# turn at 78 rpm; one at 45 or 33⅓, or two at 78; two at 45; two at 33⅓.
LAGS = ((0.667, 0.857), (1.26, 1.92), (2.53, 2.82), (3.4, 3.83))
COMPARED, SLACK = 0.003, 0.002  # on each side of the treble's peak
LEAST_LIKENESS, LEAST_HEIGHT = 0.6, 0.3
MOST_REMEMBERED = 8


class Template(NamedTuple):
    """An earlier pulse's estimate, on an uneven grid of frames."""

    frames: np.ndarray
    values: np.ndarray  # (channels, frames)

    def at(self, frames: np.ndarray) -> np.ndarray:
        return np.array([np.interp(frames, self.frames, side, 0, 0) for side in self.values])


class _Memory(NamedTuple):
    peak: int
    height: float
    template: Template
    edges: np.ndarray  # its steps around the peak, last first, with unit energy


class Revolutions:
    def __init__(self, samplerate: float) -> None:
        self._reach, self._slack = round(COMPARED * samplerate), round(SLACK * samplerate)
        self._lags = [seconds * samplerate for lags in LAGS for seconds in lags]
        self._memories: deque[_Memory] = deque(maxlen=MOST_REMEMBERED)

    def remember(self, candidate: Candidate, template: Template) -> None:
        peak = candidate.span.peak
        edges = np.diff(template.at(np.arange(peak + self._reach, peak - self._reach - 1, -1)))
        edges /= -np.sqrt(np.vdot(edges, edges) + 1e-30)
        self._memories.append(_Memory(peak, np.abs(template.values).max(), template, edges))

    def _due(self, candidate: Candidate) -> list[_Memory]:
        """The latest thumps that lie whole turns back, and are not far taller."""
        peak, tallest = candidate.span.peak, candidate.burst.height / LEAST_HEIGHT
        turns = [m for m in self._memories if bisect(self._lags, peak - m.peak) % 2][-2:]
        return [memory for memory in reversed(turns) if memory.height < tallest]

    def recall(self, candidate: Candidate, audio: Ring) -> Template | None:
        """A thump that is due and looks like this burst, moved onto it."""
        peak, slack, reach = candidate.span.peak, self._slack, self._reach + self._slack
        for memory in self._due(candidate):
            heard = audio.read(peak - reach, peak + reach + 1)
            likeness, lag = _best_match(heard, memory.edges)
            if likeness > LEAST_LIKENESS:
                frames, values = memory.template
                return Template(frames + (peak - memory.peak + lag - slack), values)
        return None


@kernel
def _best_match(heard: np.ndarray, edges: np.ndarray) -> tuple[float, int]:
    """The highest correlation of the audio's steps with `edges`, and its lag."""
    steps = np.zeros(heard.shape[1] - 1)
    match, energy = np.zeros(len(steps) - edges.shape[1] + 1), 1e-30
    for channel in range(len(heard)):
        for i in range(len(steps)):
            steps[i] = heard[channel, i + 1] - heard[channel, i]
        middle = steps[len(match) // 2 :][: edges.shape[1]]
        energy += dot(middle, middle)
        add_scaled(match, fir(edges[channel], steps), 1.0)
    best = 0
    for lag in range(len(match)):
        if match[lag] > match[best]:
            best = lag
    return match[best] / np.sqrt(energy), best
