"""Counts the repairs that --keep prevented. Only an engine without the marks can know them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from streamthump.files.review.long_marks import KEEP_MARGIN_SECONDS
from streamthump.files.review.times import Span
from streamthump.thump import Thump

SETTLING_SECONDS = 3.0
"""After the last mark, the engine gets more audio than its longest look-ahead."""


def is_kept(seconds: float, keep: Sequence[Span]) -> bool:
    return any(a - KEEP_MARGIN_SECONDS <= seconds <= b + KEEP_MARGIN_SECONDS for a, b in keep)


class HeldOffCounter:
    def __init__(self, make_engine: Callable[..., Any], keep: list[Span], samplerate: int) -> None:
        self._keep, self._samplerate = keep, samplerate
        self._thumps: list[Thump] = []
        self._engine = make_engine(on_thump=self._thumps.append, keep=[])
        self._frames_left = (max(end for _, end in keep) + SETTLING_SECONDS) * samplerate

    def add(self, original: np.ndarray) -> None:
        if self._frames_left > 0:
            self._frames_left -= len(original)
            self._engine.process(original)

    def finish(self) -> int:
        self._engine.flush()
        return sum(is_kept(t.onset_frame / self._samplerate, self._keep) for t in self._thumps)
