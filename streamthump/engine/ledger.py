"""Groups the repairs into thumps, and reports each once nothing about it can change."""

from bisect import insort
from dataclasses import dataclass, field
from math import ceil

import numpy as np

from streamthump.dsp.bands import WORKING_RATE, frames
from streamthump.thump import Thump

SAME_THUMP = frames(0.015)  # hits that start closer together than this are one thump
SWING_TO_CLICK = frames(0.06)
LESSER_HIT = 0.3  # of a thump's peak: a lower click inside it belongs to it


@dataclass(order=True)
class Repair:
    """At the working rate. A swing has no click, and its end is that of its tail."""

    onset: int
    click_end: int
    end: int
    peak: float = field(compare=False)
    confidence: float = field(compare=False, default=0.0)
    tail_model: str = field(compare=False, default="none")

    @property
    def has_click(self) -> bool:
        return self.click_end > self.onset


class Ledger:
    def __init__(self, samplerate: float, channels: int) -> None:
        self.finished: list[Thump] = []
        self.last_frame = 2**62
        """The stream's length at its own rate, once that is known."""
        self._step, self._channels = WORKING_RATE / samplerate, channels
        self._coming: list[Repair] = []
        self._current: Repair | None = None
        self._peaks = np.zeros(channels)

    @property
    def stream_end(self) -> float:
        """`last_frame` at the working rate."""
        return self.last_frame * self._step

    def own_frame(self, frame: int) -> int:
        """The first frame at the stream's own rate that falls on or after a working frame."""
        return ceil(frame / self._step)

    def add(self, repair: Repair) -> None:
        insort(self._coming, repair)

    def advance(self, damage: np.ndarray, start: int, tail_end: int, tail_model: str) -> None:
        """Take in a hop's final frames. `tail_end` is that of the latest tail that has begun."""
        stop, seen = start + damage.shape[1], start
        while self._coming and self._coming[0].onset < stop:
            repair = self._coming.pop(0)
            self._extend(damage[:, seen - start : repair.onset - start], seen)
            seen = repair.onset
            self._begin(repair)
        if current := self._current:
            self._extend(damage[:, seen - start :], seen)
            if tail_end > max(current.click_end, start):
                current.end = max(current.end, min(tail_end, stop + 1))
                current.tail_model = max(current.tail_model, tail_model, key=_MODELS.index)
            if current.end < stop:
                self.close()

    def _extend(self, damage: np.ndarray, start: int) -> None:
        """With the frames that follow on from the current thump without a gap."""
        if (current := self._current) and damage.size:
            later = damage[:, max(current.end - start, 0) :].any(axis=0)
            if current.tail_model != "none" and current.end >= start:
                current.end += int(np.append(later, False).argmin())
            own = np.abs(damage[: self._channels, : max(current.end - start, 0)])
            self._peaks = np.maximum(self._peaks, own.max(axis=1, initial=0))

    def _begin(self, repair: Repair) -> None:
        current = self._current
        if current and self._belongs(repair, current):
            age = repair.onset - current.onset
            if repair.has_click and (
                age < SAME_THUMP or (not current.has_click and age < SWING_TO_CLICK)
            ):
                current.click_end = max(current.click_end, repair.click_end)
            current.end, current.peak = max(current.end, repair.end), max(current.peak, repair.peak)
            current.tail_model = max(current.tail_model, repair.tail_model, key=_MODELS.index)
            return
        if current:
            repair.end = max(repair.end, current.end)  # it takes over the frames that are left
            current.end = min(current.end, repair.onset)
            self.close()
        self._current = repair

    @staticmethod
    def _belongs(repair: Repair, current: Repair) -> bool:
        age = repair.onset - current.onset
        if repair.onset > current.end:
            return False
        if age < (SAME_THUMP if current.has_click and repair.has_click else SWING_TO_CLICK):
            return True
        return repair.peak < (LESSER_HIT if repair.has_click else 1) * current.peak

    def close(self) -> None:
        """Report the current thump."""
        current, peaks = self._current, self._peaks
        self._current, self._peaks = None, np.zeros(self._channels)
        if current is None:
            return
        onset, end = (
            self.own_frame(current.onset),
            min(self.own_frame(current.end), self.last_frame),
        )
        click_end = (
            end if current.tail_model == "none" else min(self.own_frame(current.click_end), end)
        )
        if end > onset:
            self.finished.append(
                Thump(
                    onset_frame=onset,
                    click_frames=click_end - onset,
                    tail_frames=end - click_end,
                    channel=int(peaks.argmax()),
                    peak=float(peaks.max()),
                    tail_model=current.tail_model,
                    confidence=current.confidence,
                )
            )


_MODELS = ["none", "gp", "shape+gp", "shape"]
