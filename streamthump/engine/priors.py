"""What speaks for a candidate before it is examined: the user's marks, and earlier thumps."""

from collections import deque

from streamthump.engine.detector import Candidate
from streamthump.engine.marks import Marks
from streamthump.engine.revolution import Revolutions, Template
from streamthump.engine.ring import Ring
from streamthump.inference.click import Span

# In log odds. Only a thump that is beyond doubt on its own vouches for others, so that a run of
# drum hits cannot keep itself going.
BEYOND_DOUBT = 1.5
FAVOUR_OF_DAMAGE, FAVOUR_OF_TURN, FAVOUR_OF_MARK = 2.0, 4.0, 9.0
DAMAGE_MEMORY, RUN = 6.0, 2  # thumps come in runs: this many in these seconds give full favour
FAVOUR_OF_HABIT, HABIT_RATE = 1.5, 0.4


class Priors:
    def __init__(self, samplerate: float, audio: Ring, marks: Marks) -> None:
        self._audio, self._marks = audio, marks
        self._revolutions = Revolutions(samplerate)
        self._memory = round(DAMAGE_MEMORY * samplerate)
        self._thumps: deque[int] = deque(maxlen=RUN)
        self._tail_habit = 0.0  # from -1 on a record of bare pops to 1 on one of tails

    def sees_tail(self, log_odds: float) -> bool:
        """A doubtful tail goes the way that the latest thumps went."""
        has_tail = log_odds + FAVOUR_OF_HABIT * self._tail_habit > 0
        self._tail_habit += HABIT_RATE * ((1 if log_odds > 0 else -1) - self._tail_habit)
        return has_tail

    def remember(self, candidate: Candidate, template: Template) -> None:
        """A thump that was beyond doubt."""
        self._thumps.append(candidate.span.peak)
        self._revolutions.remember(candidate, template)

    def _favour_of_mark(self, span: Span) -> float:
        return FAVOUR_OF_MARK if self._marks.touching(span.start, span.stop) else 0.0

    def _favour_of_damage(self, span: Span) -> float:
        return FAVOUR_OF_DAMAGE / RUN * sum(span.peak - t < self._memory for t in self._thumps)

    def weigh(
        self, candidate: Candidate, leans_on_tail: bool = False
    ) -> tuple[float, Template | None]:
        """The candidate's favour, and the earlier turn's thump if it looks like one.

        An unfinished tail already makes a drum hit look like damage, so it must not count twice.
        """
        span, template = candidate.span, None
        favour = self._favour_of_mark(span)
        if damage := self._favour_of_damage(span):
            template = self._revolutions.recall(candidate, self._audio)
            favour += damage * (not leans_on_tail) + FAVOUR_OF_TURN * (template is not None)
        return favour, template
