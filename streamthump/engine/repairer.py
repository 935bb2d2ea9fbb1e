"""Takes each candidate from the detector to a repair, or drops it as early as it can."""

import sys
from math import exp

import numpy as np

from streamthump.engine.agenda import Agenda
from streamthump.engine.detector import Candidate, Detector
from streamthump.engine.marks import Marks
from streamthump.engine.priors import BEYOND_DOUBT, Priors
from streamthump.engine.rivals import Rivals
from streamthump.engine.suspect import Suspect, examine
from streamthump.engine.ticks import TICK_REACH, may_be_tick, mend_tick, rides_on
from streamthump.engine.timeline import Timeline
from streamthump.engine.track import Track
from streamthump.inference.click import ONSET_MARGIN
from streamthump.inference.evidence import tail_evidence
from streamthump.inference.pulse import Pulse
from streamthump.inference.verdict import Judge
from streamthump.settings import Settings
from streamthump.thump import Thump

CLICK_LOOK = 0.045  # how long a click's chain waits for the music after it
LOOK_AT_REFIT = 0.12  # the least that a tail's fit sees past what it is used for
KEEP_MARGIN = 0.02


class Repairer:
    """A repair changes no frame that lies more than `latency` before the task's due frame."""

    def __init__(
        self,
        timeline: Timeline,
        detector: Detector,
        judge: Judge,
        samplerate: float,
        settings: Settings,
        keep: Marks,
        force: Marks,
    ) -> None:
        self._timeline, self._detector, self._judge = timeline, detector, judge
        self._samplerate, self._settings, self._keep = samplerate, settings, keep
        self._latency = int(settings.latency * samplerate)
        self._click_look = min(self._latency, self._frames(CLICK_LOOK))
        self._agenda, self._priors = Agenda(), Priors(samplerate, timeline.audio, force)
        self._rivals = Rivals(samplerate)
        self._suspects: list[Suspect] = []
        self._track: Track | None = None  # the latest repair
        self._is_reported = True
        self._last_admitted = -sys.maxsize
        self.stream_end = sys.maxsize  # what follows is padding
        self.finished: list[Thump] = []
        for start, stop in force.ranges:
            if stop - start + self._frames(CLICK_LOOK + 0.015) <= self._latency:
                self._agenda.add(stop + self._frames(CLICK_LOOK), start, self._search, start, stop)

    def advance(self) -> None:
        """Do all that has fallen due with the timeline's new length."""
        for candidate in self._detector.scan(self._timeline.audio, self._timeline.length):
            due = self._earliest(candidate) + self._click_look
            self._agenda.add(due, candidate.span.peak, self._screen, candidate)
        self._agenda.run_until(self._timeline.length)

    def report(self, cut_at: int = sys.maxsize) -> None:
        if self._track and not self._is_reported:
            self.finished.append(self._track.thump(min(cut_at, self.stream_end)))
            self._is_reported = True

    def _frames(self, seconds: float) -> int:
        return round(seconds * self._samplerate)

    def _earliest(self, candidate: Candidate) -> int:
        return candidate.span.start - self._frames(ONSET_MARGIN)

    def _examine(self, candidate: Candidate) -> Suspect | None:
        margin = self._frames(KEEP_MARGIN)
        if self._keep.touching(self._earliest(candidate) - margin, candidate.span.stop + margin):
            return None
        stop = min(self._earliest(candidate) + self._click_look, self.stream_end)
        suspect = examine(candidate, self._timeline, stop, self._samplerate, self._settings)
        if suspect:
            suspect.evidence |= self._detector.evidence(candidate) | self._rivals.evidence(
                candidate
            )
        return suspect

    def _screen(self, candidate: Candidate) -> None:
        peak, evidence = candidate.span.peak, self._detector.evidence(candidate)
        favour, _ = self._priors.weigh(candidate)
        if self._judge.admits("burst", evidence, favour) and (suspect := self._examine(candidate)):
            if self._judge.admits("click", suspect.evidence, favour):
                self._await_verdict(suspect)
                return
        self._rivals.add(candidate)
        if peak - self._last_admitted < self._frames(TICK_REACH) and may_be_tick(candidate):
            self._agenda.add(self._earliest(candidate) + self._latency, peak, self._tick, candidate)

    def _await_verdict(self, suspect: Suspect) -> None:
        self._suspects.append(suspect)
        self._last_admitted = peak = suspect.candidate.span.peak
        self._agenda.add(
            self._earliest(suspect.candidate) + self._latency, peak, self._decide, suspect
        )

    def _search(self, start: int, stop: int) -> None:
        """Force a repair of the strongest click in a marked range."""
        for candidate in self._detector.strongest(self._timeline.audio, start, stop):
            span = candidate.span
            found = [
                s
                for s in self._suspects
                if s.candidate.span.start <= span.peak <= s.candidate.span.stop
            ]
            if found:
                found[0].is_forced = True
            elif suspect := self._examine(candidate):
                suspect.is_forced = True
                self._await_verdict(suspect)

    def _tick(self, candidate: Candidate) -> None:
        if self._track and rides_on(self._track, candidate, self._samplerate):
            mend_tick(self._examine(candidate), self._timeline, self._samplerate)

    def _horizon(self, track: Track) -> int:
        """Where a tail's fit must stop: at the next suspect, whose pulse it cannot explain."""
        onsets = [
            suspect.onset
            for suspect in self._suspects
            if suspect.onset > track.pulse.tail_start
            and (suspect.is_forced or self._judge.expects_damage(suspect.evidence))
            and not rides_on(track, suspect.candidate, self._samplerate, ended_too=True)
        ]
        return min(self._agenda.now, self.stream_end, *onsets)

    def _decide(self, suspect: Suspect) -> None:
        self._suspects.remove(suspect)
        previous, candidate = self._track, suspect.candidate
        if previous and not suspect.is_forced and rides_on(previous, candidate, self._samplerate):
            mend_tick(suspect, self._timeline, self._samplerate)
            return
        pulse = Pulse(
            suspect.click,
            suspect.window,
            suspect.origin,
            suspect.axes,
            self._samplerate,
            self._settings,
        )
        if previous is None or pulse.onset >= previous.pulse.tail_start:
            favour, template = self._priors.weigh(candidate)
            track = Track(
                pulse, self._timeline, self._samplerate, self._settings, previous, template
            )
            track.fit(self._horizon(track))
            level = candidate.burst.level / suspect.axes.scale
            evidence = (
                suspect.evidence
                | self._rivals.evidence(candidate)
                | tail_evidence(pulse, track.tail, pulse.click_given(track.tail), level)
            )
            log_odds = self._judge.log_odds(evidence)
            if suspect.is_forced or self._judge.accepts(log_odds + favour):
                self.report(cut_at=pulse.onset)
                has_tail = pulse.is_smooth or track.inherits or self._judge.believes_tail(evidence)
                track.begin(has_tail, 1 / (1 + exp(-max(log_odds + favour, -30))))
                self._track, self._is_reported = track, False
                if log_odds > BEYOND_DOUBT:
                    self._priors.remember(candidate.span.peak, track.template())
                self._plan(track)
                return
        self._rivals.add(candidate)
        if previous and previous.is_alive:
            self._follow(previous, previous.heard)  # its fit stopped short at this suspect

    def _plan(self, track: Track) -> None:
        """Come back to a tail before the output overtakes its estimate, or report it when over."""
        if not track.is_alive or track.heard >= self.stream_end:
            self._agenda.add(track.end + self._latency, track.end, self._finish, track)
        elif track.heard >= self._agenda.now:
            look = min(self._latency // 2, self._frames(LOOK_AT_REFIT))
            self._agenda.add(
                track.heard + self._latency - look, track.end, self._follow, track, track.heard
            )

    def _follow(self, track: Track, heard: int) -> None:
        if track is self._track and track.heard == heard:  # else something overtook this task
            track.fit(self._horizon(track))
            track.splice(max(self._agenda.now - self._latency, track.pulse.tail_start))
            self._plan(track)

    def _finish(self, track: Track) -> None:
        if track is self._track:
            self.report()
