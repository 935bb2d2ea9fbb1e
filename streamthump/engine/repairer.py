"""One hop of work at the working rate: findings, their verdicts, and the repairs that follow."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import frames
from streamthump.dsp.ring import Ring
from streamthump.engine.attacks import Attacks
from streamthump.engine.case import Case
from streamthump.engine.centring import Centring, Pans, pan_back
from streamthump.engine.edges import NEAR, Edges
from streamthump.engine.examiner import REACH, Examiner
from streamthump.engine.forced import ForcedClicks
from streamthump.engine.hits import Hits
from streamthump.engine.ledger import Ledger, Repair
from streamthump.engine.marks import Marks
from streamthump.engine.mender import Mender
from streamthump.engine.playback_curve import PlaybackCurve
from streamthump.engine.schedule import Schedule
from streamthump.engine.scout import Sighting
from streamthump.engine.splice import Splicer
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.settings import Settings
from streamthump.thump import Rejection
from streamthump.verdict.judge import Judge

KEEP_MARGIN = frames(0.02)


@dataclass
class Controls:
    """What may be changed while the stream runs."""

    sensitivity: float
    ticks: bool


class Scouted(NamedTuple):
    """Of a hop or a part of one: all that depends on the audio alone."""

    sighting: Sighting
    pans: Pans


class Repairer:
    def __init__(
        self,
        pairs: int,
        schedule: Schedule,
        settings: Settings,
        controls: Controls,
        ledger: Ledger,
        keep: Marks,
        force: Marks,
    ) -> None:
        self.examiner = Examiner(pairs, schedule, settings)
        self.damage = Ring(2 * pairs + 1, self.examiner.capacity)
        """As the splicer renders it, but in the stream's own channels."""
        self.ticks: list[int] = []
        """The frames of those removed, at the stream's own rate, until the caller takes them."""
        self.scouted_early: deque[Scouted] = deque()
        """For `advance` to take, if another thread runs `scout` ahead of it."""
        self.on_rejection: Callable[[Rejection], object] = lambda _: None
        self._controls, self._ledger, self._keep = controls, ledger, keep
        self._centring, self._splicer = Centring(pairs), Splicer(self.examiner, settings)
        self._curve = PlaybackCurve(2 * pairs) if settings.flat else None
        self._judge, self._hits = Judge(settings.rpm), Hits()
        self._attacks = Attacks(self.examiner.analysis.audio)
        self.examiner.on_attack = self._attacks.note
        self._mender = Mender(self.examiner, self._splicer, self._attacks, settings)
        self._forced = ForcedClicks(force, self.examiner, self._judge)
        self._with_ticks = False
        self._waiting: list[Case] = []
        self._edges = Edges(self.examiner, self._splicer)
        self._confidence = 0.0  # of the latest repair, which the edges in its tail share

    def scout(self, audio: np.ndarray) -> Scouted:
        centred = self._centring.centred(self._curve.apply(audio) if self._curve else audio)
        return Scouted(self.examiner.scout.hear(centred, self._controls.ticks), self._centring.pans)

    def advance(self, audio: np.ndarray) -> None:
        examiner, self._with_ticks = self.examiner, self._controls.ticks
        sighting, pans = self.scouted_early.popleft() if self.scouted_early else self.scout(audio)
        if not examiner.take(sighting):
            return
        self._decide_all(self._new_cases())
        damage = self._splicer.render()
        if damage is None:
            self._ledger.close()
        else:
            pan_back(pans, damage[:-1], examiner.start)
            if self._curve:
                self._curve.undo(damage[:-1], examiner.start)
            self.damage.write(examiner.start, damage)
            tail_end = self._splicer.tail_end
            model = examiner.tails.current().model if tail_end > examiner.start else "none"
            self._ledger.advance(damage[:-1], examiner.start, tail_end, model)

    def _new_cases(self) -> list[Case]:
        """A kept finding is judged too, so that a mark sways no verdict elsewhere."""
        judge, sensitivity = self._judge.verdict, self._controls.sensitivity
        cases = [Case(found, judge(found, sensitivity), True) for found in self._forced.due()]
        for finding in self.examiner.findings():
            if self._is_inside(finding.frame):
                cases.append(Case(finding, judge(finding, sensitivity, self._ledger.stream_end)))
        cases = list(map(self._beside_attacks, cases))
        for case in cases:
            self._hits.note(case)
        return [case for case in cases if not self._is_kept(case.finding.frame)]

    def _beside_attacks(self, case: Case) -> Case:
        """If it is then an attack itself, the doubt passes on along the note."""
        attacks, frame = self._attacks, case.finding.frame
        if case.finding.click and attacks.has_twin_of(frame):
            case = case.as_twin_of_attack()
        if case.is_attack:
            attacks.note(frame)
        return case

    def _decide_all(self, new_cases: list[Case]) -> None:
        """A rejected click waits as long as it can, since a hit may yet follow it."""
        cases = sorted([*self._waiting, *new_cases], key=lambda case: case.finding.frame)
        starts = (case.finding.frame for case in cases if case.is_hit)
        last = max([self.examiner.stop + BEFORE - 1, *starts])
        self._waiting = []
        for case in cases:
            frame = case.finding.frame
            if frame > last and not self._splicer.is_in_tail(frame):
                self._waiting.append(case)
            else:
                self._lay_edges(before=frame - NEAR)
                self._decide(self._placed(case))
        self._lay_edges(before=self.examiner.stop + BEFORE)

    def _placed(self, case: Case) -> Case:
        """With what the damage around it says for it. A swing's tail opens just after its pop."""
        case, frame = self._hits.place(case), case.finding.frame
        is_in_damage = case.from_hit < BEFORE or self._splicer.is_in_tail(frame)
        if case.finding.click and is_in_damage and not case.is_accepted:
            return case._replace(is_edge=self._edges.is_at(frame))
        return case

    def _lay_edges(self, before: int) -> None:
        """In the report an edge is a part of its swing, whose click may be yet to come."""
        for edge in self._edges.undetected(before):
            if self._is_inside(edge.frame) and not self._is_kept(edge.frame):
                repair = self._mender.mend_in_tail(edge, 1.0)
                self._record(replace(repair, click_end=repair.onset), self._confidence)

    def _is_inside(self, frame: int) -> bool:
        """At either end of the stream, any sound is cut off as abruptly as a click."""
        end = self._ledger.own_frame(frame + AFTER)
        return frame >= REACH and end < self._ledger.last_frame

    def _is_kept(self, frame: int) -> bool:
        return bool(self._keep.touching(frame - KEEP_MARGIN, frame + KEEP_MARGIN))

    def _decide(self, case: Case) -> None:
        finding, verdict = case.finding, case.verdict
        click, is_in_tail = finding.click, self._splicer.is_in_tail(finding.frame)
        if case.is_accepted or (case.is_vouched_for and not is_in_tail):
            if repair := self._mender.mend_thump(case):
                self._confidence = verdict.confidence
                self._record(repair, verdict.confidence)
        elif click and is_in_tail and case.goes_with_damage:
            self._record(self._mender.mend_in_tail(click, case.share), verdict.confidence)
        elif click and self._with_ticks and (share := case.tick_share):
            self.ticks.append(self._ledger.own_frame(self._mender.mend_tick(click, share)))
        elif not is_in_tail and finding.is_large:
            frame = self._ledger.own_frame(max(finding.frame, 0))
            self.on_rejection(
                Rejection(frame=frame, peak=finding.peak, confidence=verdict.confidence)
            )
        elif not click and verdict.tail < 0:  # a drum, which the tail would eat
            self._splicer.spare_drum(finding.frame)

    def _record(self, repair: Repair, confidence: float) -> None:
        self._ledger.add(replace(repair, confidence=confidence))
