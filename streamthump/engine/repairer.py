"""One hop of work at the working rate: findings, their verdicts, and the repairs that follow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from streamthump.dsp.bands import frames
from streamthump.engine.examiner import REACH, Examiner, Finding
from streamthump.engine.ledger import Ledger, Repair
from streamthump.engine.marks import Marks
from streamthump.engine.schedule import Schedule
from streamthump.engine.splice import Splicer
from streamthump.inference.click_window import BEFORE
from streamthump.inference.extent import find_extent
from streamthump.settings import Settings
from streamthump.thump import Rejection
from streamthump.verdict.judge import SENSITIVITY_RANGE, Verdict, judge

KEEP_MARGIN = frames(0.02)
LARGEST_TICK = 60.0  # its energy, in frames of the music: one taken in error does little harm


@dataclass
class Controls:
    """What may be changed while the stream runs."""

    sensitivity: float
    ticks: bool


class Repairer:
    def __init__(
        self, pairs: int, schedule: Schedule, settings: Settings, controls: Controls, ledger: Ledger, keep: Marks, force: Marks
    ) -> None:
        self.examiner = Examiner(pairs, schedule, settings)
        self.splicer = Splicer(self.examiner, settings)
        self.ticks: list[int] = []
        """The frames of those removed, at the stream's own rate, until the caller takes them."""
        self.on_rejection: Callable[[Rejection], object] = lambda _: None
        self._controls, self._ledger, self._keep = controls, ledger, keep
        self._unmet_marks = force.ranges[::-1]
        self._with_ticks = False

    def advance(self, audio: np.ndarray) -> None:
        examiner, self._with_ticks = self.examiner, self._controls.ticks
        examiner.hear(audio, self._with_ticks)
        forced = self._forced()
        findings = sorted([*forced, *examiner.findings()], key=lambda finding: finding.frame)
        if findings:
            verdicts = judge([finding.features for finding in findings], self._controls.sensitivity)
            for finding, verdict in zip(findings, verdicts, strict=True):
                if not self._is_kept(finding):
                    self._decide(finding, verdict, any(finding is other for other in forced))
        damage = self.splicer.render()
        if damage is None:
            self._ledger.close()
        else:
            tail_end = self.splicer.tail_end
            model = examiner.tail.model if tail_end > examiner.start else "none"
            self._ledger.advance(damage, examiner.start, tail_end, model)

    def _is_kept(self, finding: Finding) -> bool:
        return bool(self._keep.touching(finding.frame - KEEP_MARGIN, finding.frame + KEEP_MARGIN))

    def _forced(self) -> list[Finding]:
        """One for each mark: its strongest click, at the last moment that the delay allows."""
        examiner, found = self.examiner, []
        while self._unmet_marks and self._unmet_marks[-1][0] < examiner.stop + BEFORE:
            start, stop = self._unmet_marks[-1]
            heard = examiner.analysis.audio.end
            candidate = examiner.analysis.strongest(max(start, examiner.start + BEFORE // 2, 0), min(stop, heard - 64))
            is_due = candidate and candidate.frame < examiner.stop + BEFORE // 2
            if not (is_due or stop <= examiner.stop + BEFORE // 2):
                break
            finding = examiner.insist(candidate) if candidate else None
            # In a mark that is longer than the look-ahead, a stronger click may be yet to come.
            if stop > heard + REACH and not (finding and judge([finding.features], 1)[0].thump > 0):
                break
            found += [finding] if finding else []
            self._unmet_marks.pop()
        return found

    def _decide(self, finding: Finding, verdict: Verdict, is_forced: bool) -> None:
        click, splicer = finding.click, self.splicer
        earliest = max(self.examiner.start, 0)
        is_thump = is_forced or (finding.is_large and verdict.thump > 0)
        if click is None:
            if is_thump:
                onset = max(finding.frame, earliest)
                splicer.add_tail(onset)
                self._ledger.add(Repair(onset, onset, onset + 1, finding.peak, verdict.confidence, "gp"))
        elif is_thump or (verdict.tick > 0 and splicer.is_in_tail(click.frame)):
            opens_tail = is_thump and verdict.tail > (-SENSITIVITY_RANGE / 4 if is_forced else 0)
            has_tail = opens_tail or splicer.is_in_tail(click.frame)
            extent = find_extent(click, has_tail, earliest)
            splicer.add_click(click, extent)
            if opens_tail:
                splicer.add_tail(extent.onset)
            peak = finding.peak if is_thump else 0.0  # so that it counts as part of the tail
            self._ledger.add(Repair(*extent[:3], peak, verdict.confidence, "gp" if has_tail else "none"))
            return
        elif self._with_ticks and verdict.tick > 0:
            extent = find_extent(click, False, earliest)
            energy = np.square(click.damage * extent.weights).sum() / len(click.damage)
            if energy < LARGEST_TICK * click.level**2:
                splicer.add_click(click, extent)
                self.ticks.append(self._ledger.own_frame(extent.onset))
                return
        if finding.is_large and not is_thump and not splicer.is_in_tail(finding.frame):
            frame = self._ledger.own_frame(max(finding.frame, 0))
            self.on_rejection(Rejection(frame=frame, peak=finding.peak, confidence=verdict.confidence))
