"""One hop of work at the working rate: findings, their verdicts, and the repairs that follow."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.engine.case import Case
from streamthump.engine.edges import NEAR, Edges
from streamthump.engine.examiner import REACH, Examiner
from streamthump.engine.hits import Hits
from streamthump.engine.ledger import Ledger, Repair
from streamthump.engine.marks import Marks
from streamthump.engine.schedule import Schedule
from streamthump.engine.splice import Splicer
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.decay import with_checked_decay
from streamthump.inference.estimate import ClickEstimate
from streamthump.inference.extent import Extent, find_extent
from streamthump.inference.refine import Refiner
from streamthump.settings import Settings, is_published_model
from streamthump.thump import Rejection
from streamthump.verdict.judge import Finding, Judge

KEEP_MARGIN = frames(0.02)
LEAST_REFINED = 1.0  # times the music's RMS; a smaller click gains too little for the work
LEAST_REFINED_LIVE = 6.0  # any lower, and a slow machine falls behind in a burst of pops


@dataclass
class Controls:
    """What may be changed while the stream runs."""

    sensitivity: float
    ticks: bool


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
        self.splicer = Splicer(self.examiner, settings)
        self.ticks: list[int] = []
        """The frames of those removed, at the stream's own rate, until the caller takes them."""
        self.on_rejection: Callable[[Rejection], object] = lambda _: None
        self._settings, self._controls, self._ledger, self._keep = settings, controls, ledger, keep
        least_refined = LEAST_REFINED_LIVE if schedule.is_live else LEAST_REFINED
        self._refiner = Refiner(self.examiner.analysis.audio, least_refined)
        self._judge, self._hits = Judge(), Hits()
        self._unmet_marks = force.ranges[::-1]
        self._with_ticks = False
        self._waiting: list[Case] = []
        self._edges = Edges(self.examiner, self.splicer)
        self._confidence = 0.0  # of the latest repair, which the edges in its tail share

    def advance(self, audio: np.ndarray) -> None:
        examiner, self._with_ticks = self.examiner, self._controls.ticks
        if not examiner.hear(audio, self._with_ticks):
            return
        self._decide_all(self._new_cases())
        damage = self.splicer.render()
        if damage is None:
            self._ledger.close()
        else:
            tail_end = self.splicer.tail_end
            model = examiner.tails.current().model if tail_end > examiner.start else "none"
            self._ledger.advance(damage, examiner.start, tail_end, model)

    def _new_cases(self) -> list[Case]:
        """A kept finding is judged too, so that a mark sways no verdict elsewhere."""
        judge, sensitivity = self._judge.verdict, self._controls.sensitivity
        cases = [Case(finding, judge(finding, sensitivity), True) for finding in self._forced()]
        for finding in self.examiner.findings():
            if self._is_inside(finding.frame):
                cases.append(Case(finding, judge(finding, sensitivity, self._ledger.stream_end)))
        cases = list(map(self._beside_attacks, cases))
        for case in cases:
            self._hits.note(case)
        return [case for case in cases if not self._is_kept(case.finding.frame)]

    def _beside_attacks(self, case: Case) -> Case:
        """If it is then an attack itself, the doubt passes on along the note."""
        attacks, frame = self.examiner.attacks, case.finding.frame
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
            if frame > last and not self.splicer.is_in_tail(frame):
                self._waiting.append(case)
            else:
                self._lay_edges(before=frame - NEAR)
                self._decide(self._placed(case))
        self._lay_edges(before=self.examiner.stop + BEFORE)

    def _placed(self, case: Case) -> Case:
        """With what the damage around it says for it. A swing's tail opens just after its pop."""
        case, frame = self._hits.place(case), case.finding.frame
        is_in_damage = case.from_hit < BEFORE or self.splicer.is_in_tail(frame)
        if case.finding.click and is_in_damage and not case.is_accepted:
            return case._replace(is_edge=self._edges.is_at(frame))
        return case

    def _lay_edges(self, before: int) -> None:
        """In the report an edge is a part of its swing, whose click may be yet to come."""
        for edge in self._edges.undetected(before):
            if self._is_inside(edge.frame) and not self._is_kept(edge.frame):
                onset, _, end, *_ = self._lay(self._refiner.as_sampled(edge), 1.0, has_tail=True)
                self._ledger.add(Repair(onset, onset, end, 0, self._confidence, tail_model="gp"))

    def _is_inside(self, frame: int) -> bool:
        """At either end of the stream, any sound is cut off as abruptly as a click."""
        end = self._ledger.own_frame(frame + AFTER)
        return frame >= REACH and end < self._ledger.last_frame

    def _is_kept(self, frame: int) -> bool:
        return bool(self._keep.touching(frame - KEEP_MARGIN, frame + KEEP_MARGIN))

    def _forced(self) -> list[Finding]:
        """One for each mark: its strongest click, at the last moment that the delay allows."""
        examiner, found = self.examiner, []
        while self._unmet_marks and self._unmet_marks[-1][0] < examiner.stop + BEFORE:
            start, stop = self._unmet_marks[-1]
            heard = examiner.analysis.audio.end
            candidate = examiner.analysis.strongest(
                max(start, examiner.start + BEFORE // 2, 0), min(stop, heard - 64)
            )
            is_due = candidate and candidate.frame < examiner.stop + BEFORE // 2
            if not (is_due or stop <= examiner.stop + BEFORE // 2):
                break
            finding = examiner.insist(candidate) if candidate else None
            # In a mark that is longer than the look-ahead, a stronger click may be yet to come.
            may_be_damage = finding and self._judge.verdict(finding, 1, remember=False).thump > 0
            if stop > heard + REACH and not may_be_damage:
                break
            found += [finding] if finding else []
            self._unmet_marks.pop()
        return found

    def _decide(self, case: Case) -> None:
        finding, verdict = case.finding, case.verdict
        click, is_in_tail = finding.click, self.splicer.is_in_tail(finding.frame)
        if case.is_accepted or (case.is_vouched_for and not is_in_tail):
            if repair := self._repair(case):
                self._confidence = verdict.confidence
                self._ledger.add(replace(repair, confidence=verdict.confidence))
        elif click and is_in_tail and case.goes_with_damage:
            self._lay_in_tail(click, case)
        elif click and self._with_ticks and (share := case.tick_share):
            self._repair_tick(click, share)
        elif not is_in_tail and finding.is_large:
            frame = self._ledger.own_frame(max(finding.frame, 0))
            self.on_rejection(
                Rejection(frame=frame, peak=finding.peak, confidence=verdict.confidence)
            )
        elif not click and verdict.tail < 0:  # a drum, which the tail would eat
            self.splicer.spare_drum(finding.frame)

    @property
    def _earliest(self) -> int:
        """The first frame that may still change."""
        return max(self.examiner.start, 0)

    def _repair(self, case: Case) -> Repair | None:
        finding, click = case.finding, case.finding.click
        splicer, earliest = self.splicer, self._earliest
        if is_published_model(settings := self._settings):
            from streamthump.engine.published import repair_as_published  # few runs need it

            guess = click and find_extent(click, True, earliest)
            return guess and repair_as_published(
                self.examiner.analysis, splicer, guess, earliest, settings
            )
        if click is None:
            onset = max(finding.frame, earliest)
            splicer.add_tail(onset)
            return Repair(onset, onset, onset + 1, finding.peak, tail_model="gp")
        has_tail = case.opens_tail or splicer.is_in_tail(click.frame)
        box = self._refiner.as_box(click, self.examiner.tails.current() if has_tail else None)
        click = box or self._refiner.as_sampled(click, settings.iterations, settings.burn_in)
        if not (has_tail or box):
            click = with_checked_decay(click, self.examiner.tails.current())
        extent = self._lay(click, case.share, has_tail, case.is_forced)
        if case.opens_tail:  # a box already holds the start of its tail, more exactly
            splicer.add_tail(tail_onset := extent.click_end + LOW_STEP if box else extent.onset)
            extent = extent._replace(end=max(extent.end, tail_onset))  # keeps the report open
        return Repair(*extent[:3], peak=finding.peak, tail_model="gp" if has_tail else "none")

    def _repair_tick(self, click: ClickEstimate, share: float) -> None:
        refined = self._refiner.as_box(click, None) or self._refiner.as_sampled(click)
        self.ticks.append(self._ledger.own_frame(self._lay(refined, share, has_tail=False).onset))

    def _lay_in_tail(self, click: ClickEstimate, case: Case) -> None:
        """As a part of the tail's own thump."""
        extent = self._lay(self._refiner.as_sampled(click), case.share, has_tail=True)
        confidence = case.verdict.confidence
        self._ledger.add(Repair(*extent[:3], peak=0, confidence=confidence, tail_model="gp"))

    def _lay(
        self, click: ClickEstimate, share: float, has_tail: bool, is_forced: bool = False
    ) -> Extent:
        """The extent is the refined click's own. Cut anywhere else, it would leave a step."""
        if not is_forced:  # the user's word goes before what was taken for music
            click = self.examiner.attacks.spare(click)
        extent = find_extent(click, has_tail, self._earliest)
        self.splicer.add_click(click, extent._replace(weights=share * extent.weights))
        return extent
