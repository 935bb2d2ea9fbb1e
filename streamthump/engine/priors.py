"""What speaks for a candidate before it is examined: the user's marks, and earlier thumps."""

import sys

from streamthump.engine.detector import Candidate
from streamthump.engine.marks import Marks
from streamthump.engine.revolution import Revolutions, Template
from streamthump.engine.ring import Ring
from streamthump.inference.click import Span

# In log odds. Only a thump that is beyond doubt on its own vouches for others, so that a run of
# drum hits cannot keep itself going.
BEYOND_DOUBT = 1.5
FAVOUR_OF_DAMAGE, FAVOUR_OF_TURN, FAVOUR_OF_MARK = 2.0, 3.0, 9.0
DAMAGE_MEMORY = 6.0  # seconds: thumps come in runs
FAVOUR_OF_HABIT, HABIT_RATE = 1.5, 0.4


class Priors:
    def __init__(self, samplerate: float, audio: Ring, marks: Marks) -> None:
        self._audio, self._marks = audio, marks
        self._revolutions = Revolutions(samplerate)
        self._memory, self._damaged_until = round(DAMAGE_MEMORY * samplerate), -sys.maxsize
        self._tail_habit = 0.0  # from -1 on a record of bare pops to 1 on one of tails

    def sees_tail(self, log_odds: float) -> bool:
        """A doubtful tail goes the way that the latest thumps went."""
        has_tail = log_odds + FAVOUR_OF_HABIT * self._tail_habit > 0
        self._tail_habit += HABIT_RATE * ((1 if log_odds > 0 else -1) - self._tail_habit)
        return has_tail

    def remember(self, peak: int, template: Template) -> None:
        """A thump that was beyond doubt."""
        self._damaged_until = peak + self._memory
        self._revolutions.remember(peak, template)

    def _favour_of_mark(self, span: Span) -> float:
        return FAVOUR_OF_MARK if self._marks.touching(span.start, span.stop) else 0.0

    def most_favour(self, candidate: Candidate) -> float:
        """A bound on `weigh`, without the cost of comparing waveforms."""
        is_damaged = candidate.span.peak < self._damaged_until
        bound = FAVOUR_OF_DAMAGE + FAVOUR_OF_TURN if is_damaged else 0.0
        return bound + self._favour_of_mark(candidate.span)

    def weigh(self, candidate: Candidate, on_tail: bool = False) -> tuple[float, Template | None]:
        """The candidate's favour, and the earlier turn's thump if it looks like one.

        An unfinished tail already makes a drum hit look like damage, so it must not count twice.
        """
        span, template = candidate.span, None
        favour = self._favour_of_mark(span)
        if span.peak < self._damaged_until:
            template = self._revolutions.recall(span, self._audio)
            favour += FAVOUR_OF_DAMAGE * (not on_tail) + FAVOUR_OF_TURN * (template is not None)
        return favour, template
