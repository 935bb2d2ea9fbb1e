"""Windowed-sinc resampling between any two rates.

Each output depends on its own position alone, and on a few inputs. soxr's streams promise neither,
and the engine needs both for a fixed, short delay and for output that block sizes cannot change.
"""

from math import ceil

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.ring import Ring

ZERO_CROSSINGS = 12
PHASES = 1024


@kernel
def _interpolate(rows: np.ndarray, table: np.ndarray, places: np.ndarray) -> np.ndarray:
    out, taps = np.zeros((len(rows), len(places))), table.shape[1]
    for row in range(len(rows)):
        for i in range(len(places)):
            first = int(places[i])
            weights, source, total = (
                table[int((places[i] - first) * PHASES + 0.5)],
                rows[row, first:],
                0.0,
            )
            for tap in range(taps):
                total += weights[tap] * source[tap]
            out[row, i] = total
    return out


class Resampler:
    def __init__(self, from_rate: float, to_rate: float) -> None:
        self._step, width = from_rate / to_rate, max(from_rate / to_rate, 1)
        self.reach = 0 if from_rate == to_rate else ceil(ZERO_CROSSINGS * width)
        """Input frames that an output needs on each side."""
        offsets = np.arange(1 - self.reach, self.reach + 1) - np.linspace(0, 1, PHASES + 1)[:, None]
        window = np.cos(np.pi / 2 * offsets / max(self.reach, 1)) ** 3
        taps = np.sinc(offsets / width) * window
        self._table = taps / np.maximum(taps.sum(axis=1, keepdims=True), 1e-30)

    def needs(self, stop: int) -> int:
        """How many input frames the outputs before `stop` take."""
        return int((stop - 1) * self._step) + self.reach + 1

    def read(self, source: Ring, start: int, stop: int) -> np.ndarray:
        if not self.reach:
            return source.read(start, stop)
        places = np.arange(start, stop) * self._step
        first = int(np.floor(start * self._step))
        rows = source.read(first + 1 - self.reach, self.needs(stop) + 1)
        return _interpolate(rows, self._table, places - first)
