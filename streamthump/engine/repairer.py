"""Takes each candidate from the detector to a repair, at the moments that the latency allows."""

import sys
from collections.abc import Callable
from math import exp

from streamthump.engine.agenda import Agenda
from streamthump.engine.detector import Candidate
from streamthump.engine.marks import Marks
from streamthump.engine.priors import BEYOND_DOUBT
from streamthump.engine.screening import CLICK_LOOK, Screening
from streamthump.engine.suspect import CLEAR_CLICK, Suspect
from streamthump.engine.ticks import SURPRISE_CONTRAST, TICK_REACH, mend_tick, rides_on
from streamthump.engine.timeline import Timeline
from streamthump.engine.track import Track
from streamthump.inference.click import LONGEST_CLICK
from streamthump.inference.evidence import tail_evidence
from streamthump.inference.pulse import Pulse
from streamthump.inference.verdict import Judge
from streamthump.settings import Settings
from streamthump.thump import Rejection, Thump

LOOK_AT_REFIT = 0.12  # the least that a tail's fit sees past what it is used for
SEARCH_TIME = CLICK_LOOK + 2 * LONGEST_CLICK  # from a marked range's end to its verdict


class Repairer:
    """A repair changes no frame that lies more than `latency` before the task's due frame."""

    def __init__(
        self, timeline: Timeline, judge: Judge, settings: Settings, keep: Marks, force: Marks
    ) -> None:
        self._timeline, self._judge, self._settings = timeline, judge, settings
        self._latency = int(settings.latency * timeline.samplerate)
        self._tick_reach = timeline.frames(TICK_REACH)
        searched, wide = force.split(self._latency - timeline.frames(SEARCH_TIME))
        self._screening = Screening(timeline, judge, settings, keep, wide)
        self._agenda = Agenda()
        self._suspects: list[Suspect] = []
        self._track: Track | None = None  # the latest repair
        self._is_reported = True
        self._last_admitted = -sys.maxsize
        self.finished: list[Thump] = []
        self.on_rejection: Callable[[Rejection], object] = lambda _: None
        for start, stop in searched.ranges:
            due = stop + self._screening.look + timeline.frames(LONGEST_CLICK)
            self._agenda.add(due, start, self._search, start, stop)

    def advance(self) -> None:
        """Do all that has fallen due with the timeline's new length."""
        screening, timeline = self._screening, self._timeline
        for candidate in screening.detector.scan(timeline.audio, timeline.length):
            due = screening.earliest(candidate) + screening.look
            self._agenda.add(due, candidate.span.peak, self._screen, candidate)
        self._agenda.run_until(timeline.length)

    def report(self, cut_at: int = sys.maxsize) -> None:
        if self._track and not self._is_reported:
            self.finished.append(self._track.thump(min(cut_at, self._timeline.end)))
            self._is_reported = True

    def _last_moment(self, candidate: Candidate) -> int:
        return self._screening.earliest(candidate) + self._latency

    def _screen(self, candidate: Candidate) -> None:
        peak = candidate.span.peak
        if suspect := self._screening.admit(candidate):
            self._await_verdict(suspect)
        elif peak - self._last_admitted < self._tick_reach and candidate.burst.is_sharp:
            self._agenda.add(self._last_moment(candidate), peak, self._tick, candidate)

    def _await_verdict(self, suspect: Suspect) -> None:
        self._suspects.append(suspect)
        self._last_admitted = peak = suspect.candidate.span.peak
        self._agenda.add(self._last_moment(suspect.candidate), peak, self._decide, suspect)

    def _search(self, start: int, stop: int) -> None:
        """Force a repair of the strongest click in a marked range."""
        for candidate in self._screening.detector.strongest(self._timeline.audio, start, stop):
            suspect = next((s for s in self._suspects if s.covers(candidate.span.peak)), None)
            if suspect is None and (suspect := self._screening.examine(candidate)):
                self._await_verdict(suspect)
            if suspect:
                suspect.is_forced = True

    def _tick(self, candidate: Candidate) -> None:
        if self._track and rides_on(self._track, candidate):
            mend_tick(self._screening.examine(candidate, SURPRISE_CONTRAST), self._timeline)

    def _horizon(self, track: Track) -> int:
        """Where a tail's fit must stop: at the next likely pulse, which it cannot explain."""
        onsets = [
            suspect.onset
            for suspect in self._suspects
            if suspect.is_likely
            and suspect.onset > track.pulse.tail_start
            and not rides_on(track, suspect.candidate, ended_too=True)
        ]
        return min(self._agenda.now, self._timeline.end, *onsets)

    def _decide(self, suspect: Suspect) -> None:
        self._suspects.remove(suspect)
        previous = self._track
        if previous and not suspect.is_forced and rides_on(previous, suspect.candidate):
            mend_tick(suspect, self._timeline)
        elif not self._try_repair(suspect):
            self._screening.rivals.add(suspect.candidate)
            if previous and previous.is_alive and suspect.is_likely:
                self._follow(previous, previous.heard)  # its fit stopped short at this suspect

    def _try_repair(self, suspect: Suspect) -> bool:
        previous, candidate, judge = self._track, suspect.candidate, self._judge
        pulse = Pulse(suspect.click, suspect.window, self._timeline.samplerate, self._settings)
        if previous and pulse.onset < previous.pulse.tail_start:
            return False
        priors = self._screening.priors
        on_tail = previous is not None and previous.end > pulse.onset
        favour, template = priors.weigh(candidate, on_tail and suspect.score < CLEAR_CLICK)
        track = Track(pulse, self._timeline, self._settings, previous, template)
        track.fit(self._horizon(track))
        level = candidate.burst.level / pulse.axes.scale
        evidence = suspect.evidence | self._screening.rivals.evidence(candidate)
        evidence |= tail_evidence(pulse, track.tail, track.click_in_axes, level)
        log_odds = judge.score("pulse", evidence) - self._screening.doubt(suspect)
        if not (track.is_sound and (suspect.is_forced or judge.accepts(log_odds + favour))):
            confidence = 1 / (1 + exp(-max(log_odds + favour, -30)))
            peak = candidate.burst.height
            self.on_rejection(Rejection(frame=pulse.onset, peak=peak, confidence=confidence))
            return False
        self.report(cut_at=pulse.onset)
        has_tail = (
            pulse.is_smooth or track.inherits or priors.sees_tail(judge.score("tail", evidence))
        )
        track.begin(has_tail, confidence=1 / (1 + exp(-max(log_odds + favour, -30))))
        self._track, self._is_reported = track, False
        if log_odds > BEYOND_DOUBT:
            priors.remember(candidate, track.template())
        self._plan(track)
        return True

    def _plan(self, track: Track) -> None:
        """Come back to a tail before the output overtakes its estimate, or report it when over."""
        if not track.is_alive or track.heard >= self._timeline.end:
            self._agenda.add(track.end + self._latency, track.end, self._finish, track)
        elif track.heard >= self._agenda.now:
            look = min(self._latency // 2, self._timeline.frames(LOOK_AT_REFIT))
            due = track.heard + self._latency - look
            self._agenda.add(due, track.end, self._follow, track, track.heard)

    def _follow(self, track: Track, heard: int) -> None:
        if track is self._track and track.heard == heard:  # else something overtook this task
            track.fit(self._horizon(track))
            track.splice(max(self._agenda.now - self._latency, track.pulse.tail_start))
            self._plan(track)

    def _finish(self, track: Track) -> None:
        if track is self._track:
            self.report()
