"""Finds the edges in a tail: places too steep for the low band alone.

Each needs a click's estimate too. Without one, the repair takes out the edge's bass and leaves the
rest of it ringing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import LOW_STEP, to_low_band
from streamthump.engine.analysis import LOW_MARGIN, Candidate
from streamthump.engine.examiner import Examiner
from streamthump.engine.splice import Splicer
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import ClickEstimate, TailEstimate

# Times the music's RMS, in one low-band sample:
LEAST_LEAP = 1.0  # a gentler swing is all in the low band
TELLING_LEAP = 2.0  # enough to speak for a doubtful click; less may be a kick drum's

NEAR = BEFORE // 2  # frames; a click's estimate holds any edge this close to it
NEIGHBOURS = 4  # low-band samples on each side, of which an edge is the steepest
RISE = 8  # frames on each side of a step, whose means are compared
_STEP = np.repeat([-1.0, 1.0], RISE)


class Edge(NamedTuple):
    frame: int  # of the low-band sample before it
    leap: np.ndarray  # in each channel


def edges_in(tail: TailEstimate, level: float) -> list[Edge]:
    leaps = np.diff(tail.damage)
    sizes = np.abs(leaps).max(axis=0)
    return [
        Edge((tail.start + at) * LOW_STEP, leaps[:, at])
        for at in np.flatnonzero(sizes > LEAST_LEAP * level).tolist()
        if sizes[at] == sizes[max(at - NEIGHBOURS, 0) : at + NEIGHBOURS + 1].max()
    ]


class Edges:
    def __init__(self, examiner: Examiner, splicer: Splicer) -> None:
        self._examiner, self._splicer = examiner, splicer
        self._searched = 0
        self._latest: tuple[TailEstimate, list[Edge]] | None = None

    def is_at(self, frame: int) -> bool:
        """Whether the tail's estimate takes out a tall edge at this click."""
        least = TELLING_LEAP * self._examiner.analysis.level
        near = (edge for edge in self._current() if -LOW_STEP <= frame - edge.frame < 2 * LOW_STEP)
        return any(np.abs(edge.leap).max() > least for edge in near)

    def undetected(self, before: int) -> Iterator[ClickEstimate]:
        """The clicks of new edges that were too dull for the detector. Lay each as it comes."""
        examiner, splicer = self._examiner, self._splicer
        heard = examiner.analysis.audio.end - examiner.schedule.context - AFTER - 2 * LOW_STEP
        start, stop = max(self._searched, examiner.start), min(before, heard)
        if start >= stop or not (splicer.is_in_tail(start) or splicer.is_in_tail(stop)):
            return
        self._searched = stop
        for edge in self._current():
            is_wanted = start <= edge.frame < stop and self._needs_click(edge)
            if is_wanted and (click := self._click_of(edge)):
                yield click

    def _current(self) -> list[Edge]:
        tail = self._examiner.tails.current()
        if not (self._latest and self._latest[0] is tail):
            self._latest = tail, edges_in(tail, self._examiner.analysis.level)
        return self._latest[1]

    def _needs_click(self, edge: Edge) -> bool:
        examiner, splicer, stop = self._examiner, self._splicer, edge.frame + 2 * LOW_STEP
        has_one = edge.frame < splicer.latest_click + NEAR or examiner.has_click_near(edge.frame)
        if has_one or not splicer.is_in_tail(stop):
            return False
        clicks = to_low_band(splicer.planned(edge.frame - LOW_MARGIN, stop + LOW_MARGIN))
        left = edge.leap - np.diff(clicks)[:, 0]  # it may be the far end of a wide click
        return bool(np.abs(left).max() > LEAST_LEAP * examiner.analysis.level)

    def _click_of(self, edge: Edge) -> ClickEstimate | None:
        """A rough edge starts where its treble does, and a smooth one is at its steepest place."""
        examiner = self._examiner
        roughest = examiner.analysis.strongest(edge.frame - LOW_STEP, edge.frame + 2 * LOW_STEP)
        places = Candidate.at(self._steepest(edge)), roughest
        clicks = (click for place in places if place and (click := examiner.click_at(place)))
        return max(clicks, key=lambda click: click.log_odds, default=None)

    def _steepest(self, edge: Edge) -> int:
        """The frame near it at which the audio steps furthest in its direction."""
        first = edge.frame - LOW_STEP // 2
        audio = self._examiner.analysis.audio.read(first - RISE, first + 2 * LOW_STEP + RISE)
        return first + int(np.correlate(edge.leap @ audio, _STEP).argmax())
