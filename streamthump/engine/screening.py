"""The cheap gates that a candidate must pass before its tail is fitted."""

from streamthump.engine.buzz import Buzz
from streamthump.engine.detector import Candidate, Detector
from streamthump.engine.marks import Marks
from streamthump.engine.priors import FAVOUR_OF_DAMAGE, Priors
from streamthump.engine.rivals import Rivals
from streamthump.engine.suspect import Suspect, examine
from streamthump.engine.timeline import Timeline
from streamthump.inference.click import ONSET_MARGIN, OVERLONG_CLICK
from streamthump.inference.extent import SMOOTH_CORRELATION
from streamthump.inference.verdict import Judge
from streamthump.settings import Settings

CLICK_LOOK = 0.045  # how long a click's chain waits for the music after it
KEEP_MARGIN = 0.02
DOUBT_OF_OVERLONG, DOUBT_OF_OVERLONG_SPIKE, DOUBT_OF_BUZZ = 3.0, 1.0, 8.0
LEAST_SURPRISE = 12.0  # asked of a burst that only recent damage speaks for


class Screening:
    def __init__(
        self, timeline: Timeline, judge: Judge, settings: Settings, keep: Marks, wide_marks: Marks
    ) -> None:
        self._timeline, self._judge, self._settings, self._keep = timeline, judge, settings, keep
        samplerate = timeline.samplerate
        self.detector = Detector(samplerate, timeline.channels, settings)
        self.priors, self.rivals = (
            Priors(samplerate, timeline.audio, wide_marks),
            Rivals(samplerate),
        )
        self._buzz = Buzz(samplerate, settings.latency)
        self.look = min(int(settings.latency * samplerate), timeline.frames(CLICK_LOOK))
        self._margin = timeline.frames(ONSET_MARGIN)

    def earliest(self, candidate: Candidate) -> int:
        """The first frame that its repair may change."""
        return candidate.span.start - self._margin

    def examine(self, candidate: Candidate, least_surprise: float = 0.0) -> Suspect | None:
        """Locate the click, whatever the gates say, unless the user wants the place kept."""
        earliest, margin = self.earliest(candidate), self._timeline.frames(KEEP_MARGIN)
        if self._keep.touching(earliest - margin, candidate.span.stop + margin):
            return None
        stop = min(earliest + self.look, self._timeline.end)
        suspect = examine(candidate, self._timeline, stop, self._settings, least_surprise)
        if suspect:
            suspect.evidence |= self.detector.evidence(candidate) | self.rivals.evidence(candidate)
        return suspect

    def doubt(self, suspect: Suspect) -> float:
        """Log odds against it, for two kinds of music that the fitted rules have seen little of."""
        doubt = DOUBT_OF_BUZZ * self._buzz.holds(suspect.candidate)
        if suspect.click.length > self._timeline.frames(OVERLONG_CLICK):
            is_spike = suspect.click.smoothness > SMOOTH_CORRELATION  # a thump may lie on the drum
            doubt += DOUBT_OF_OVERLONG_SPIKE if is_spike else DOUBT_OF_OVERLONG
        return doubt

    def admit(self, candidate: Candidate) -> Suspect | None:
        judge = self._judge
        self._buzz.add(candidate)
        score = judge.score("burst", self.detector.evidence(candidate))
        favour, _ = self.priors.weigh(candidate)
        least = 0.0 if score > 0 or favour > FAVOUR_OF_DAMAGE else LEAST_SURPRISE
        if judge.admits(score, favour) and (suspect := self.examine(candidate, least)):
            suspect.score = judge.score("click", suspect.evidence)
            if judge.admits(suspect.score, favour):
                return suspect
        self.rivals.add(candidate)
        return None
