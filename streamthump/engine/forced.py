"""Finds the click that each of the user's marks points to."""

from streamthump.dsp.bands import LOW_STEP
from streamthump.engine.examiner import REACH, Examiner
from streamthump.engine.marks import Marks
from streamthump.inference.click_window import BEFORE
from streamthump.verdict.judge import Finding, Judge


class ForcedClicks:
    def __init__(self, marks: Marks, examiner: Examiner, judge: Judge) -> None:
        self._unmet_marks, self._examiner, self._judge = marks.ranges[::-1], examiner, judge

    def due(self) -> list[Finding]:
        """One for each mark: its strongest click, at the last moment that the delay allows."""
        examiner, found = self._examiner, []
        while self._unmet_marks and self._unmet_marks[-1][0] < examiner.stop + BEFORE:
            start, stop = self._unmet_marks[-1]
            heard = examiner.analysis.audio.end
            candidate = examiner.analysis.strongest(
                max(start, examiner.start + BEFORE // 2, 0), min(stop, heard - LOW_STEP)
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
