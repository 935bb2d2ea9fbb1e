"""Finds the edges in a tail: places too steep for the low band alone.

Each needs a click's estimate too. Without one, the repair takes out the edge's bass and leaves the
rest of it ringing.
"""

from collections.abc import Iterator

import numpy as np

from streamthump.dsp.bands import LOW_STEP, to_low_band
from streamthump.engine.analysis import LOW_MARGIN, Candidate
from streamthump.engine.examiner import Examiner
from streamthump.engine.splice import Splicer
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import ClickEstimate

# Times the music's RMS, in one low-band sample:
LEAST_LEAP = 1.0  # a gentler swing is all in the low band
TELLING_LEAP = 2.0  # enough to speak for a doubtful click; less may be a kick drum's

NEAR = BEFORE // 2  # frames; a click's estimate holds any edge this close to it
NEIGHBOURS = 4  # low-band samples on each side, of which an edge is the steepest
RISE = 8  # frames on each side of a step, whose means are compared
_STEP = np.repeat([-1.0, 1.0], RISE)


class Edges:
    def __init__(self, examiner: Examiner, splicer: Splicer) -> None:
        self._examiner, self._splicer = examiner, splicer
        self._searched = 0

    def is_at(self, frame: int) -> bool:
        """Whether the tail's estimate takes out a tall edge at this click."""
        tail = self._examiner.tails.current()
        near = tail.damage[:, frame // LOW_STEP - 1 - tail.start :][:, :4]
        leap = np.abs(np.diff(near)).max(initial=0)
        return bool(leap > TELLING_LEAP * self._examiner.analysis.level)

    def undetected(self, before: int) -> Iterator[ClickEstimate]:
        """The clicks of new edges that were too dull for the detector. Lay each as it comes."""
        examiner, splicer = self._examiner, self._splicer
        heard = examiner.analysis.audio.end - examiner.schedule.context - AFTER - 2 * LOW_STEP
        start, stop = max(self._searched, examiner.start), min(before, heard)
        if start >= stop or not (splicer.is_in_tail(start) or splicer.is_in_tail(stop)):
            return
        self._searched = stop
        for edge, leap in self._leaps(start // LOW_STEP, stop // LOW_STEP):
            if self._needs_click(edge, leap) and (click := self._click_of(edge, leap)):
                yield click

    def _click_of(self, edge: int, leap: np.ndarray) -> ClickEstimate | None:
        """A rough edge starts where its treble does, and a smooth one is at its steepest place."""
        examiner = self._examiner
        roughest = examiner.analysis.strongest(edge - LOW_STEP, edge + 2 * LOW_STEP)
        places = Candidate.at(self._steepest(edge, leap)), roughest
        clicks = (click for place in places if place and (click := examiner.click_at(place)))
        return max(clicks, key=lambda click: click.log_odds, default=None)

    def _leaps(self, first: int, stop: int) -> Iterator[tuple[int, np.ndarray]]:
        """The frame of each steep place between these samples, and its leap in each channel."""
        tail, least = self._examiner.tails.current(), LEAST_LEAP * self._examiner.analysis.level
        leaps = np.diff(tail.damage)
        sizes = np.abs(leaps).max(axis=0)
        for sample in first + np.flatnonzero(sizes[first - tail.start : stop - tail.start] > least):
            at = sample - tail.start
            if sizes[at] == sizes[max(at - NEIGHBOURS, 0) : at + NEIGHBOURS + 1].max():
                yield int(sample) * LOW_STEP, leaps[:, at]

    def _needs_click(self, edge: int, leap: np.ndarray) -> bool:
        examiner, splicer = self._examiner, self._splicer
        has_one = edge < splicer.latest_click + NEAR or examiner.has_click_near(edge)
        if has_one or not splicer.is_in_tail(edge + 2 * LOW_STEP):
            return False
        clicks = splicer.planned(edge - LOW_MARGIN, edge + 2 * LOW_STEP + LOW_MARGIN)
        left = leap - np.diff(to_low_band(clicks))[:, 0]  # it may be the far end of a wide click
        return bool(np.abs(left).max() > LEAST_LEAP * examiner.analysis.level)

    def _steepest(self, edge: int, leap: np.ndarray) -> int:
        """The frame near `edge` at which the audio steps furthest in the leap's direction."""
        first = edge - LOW_STEP // 2
        audio = self._examiner.analysis.audio.read(first - RISE, first + 2 * LOW_STEP + RISE)
        return first + int(np.correlate(leap @ audio, _STEP).argmax())
