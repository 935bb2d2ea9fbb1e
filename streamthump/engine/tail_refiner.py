"""Estimates an accepted tail again: knowing the bass of the bars before it, and at its full size.

Both depend on the verdicts, so no verdict sees the result.
"""

import numpy as np

from streamthump.dsp.banded import add_scaled
from streamthump.dsp.bands import LOW_STEP
from streamthump.dsp.compiled import kernel
from streamthump.dsp.ring import Ring
from streamthump.dsp.statistics import mean
from streamthump.engine.examiner import Examiner
from streamthump.inference.estimate import TailEstimate
from streamthump.inference.repeats import PAST, predict_repeat
from streamthump.inference.tail_size import at_full_size


@kernel
def _restored_mids(
    low: np.ndarray, removed: np.ndarray, damage: np.ndarray, first: int
) -> np.ndarray:
    """About the mean of the window, whose `damage` is still to go from its sample `first` on."""
    mids = np.zeros((len(low) // 2, low.shape[1]))
    for channel in range(len(low)):
        mid, gain = mids[channel // 2], 0.5**0.5
        for t in range(len(mid)):
            mid[t] += gain * (low[channel, t] - removed[channel, t])
        add_scaled(mid[PAST + first :], damage[channel, first:], -gain)
    for mid in mids:
        offset = mean(mid[PAST:])
        for t in range(len(mid)):
            mid[t] -= offset
    return mids


class TailRefiner:
    def __init__(self, examiner: Examiner) -> None:
        self._examiner = examiner
        self._removed = Ring(2 * examiner.analysis.pairs, PAST + examiner.capacity // LOW_STEP)
        self._latest: tuple[TailEstimate, TailEstimate] | None = None  # as given, and refined

    def current(self) -> TailEstimate:
        """For this hop's final frames."""
        estimate = self._examiner.tails.current()
        if not (self._latest and self._latest[0] is estimate):
            self._latest = estimate, self._refine(estimate)
        return self._latest[1]

    def note_removal(self, gain: np.ndarray) -> None:
        """So much of the estimate is taken from each of this hop's final samples."""
        estimate, first = self.current(), self._examiner.start // LOW_STEP
        final = estimate.damage[:, first - estimate.start :][:, : len(gain)]
        self._removed.write(first, gain * final)

    def _refine(self, estimate: TailEstimate) -> TailEstimate:
        examiner = self._examiner
        # The search and a second solve would make a slow machine miss its deadlines.
        repeats = [] if examiner.schedule.is_live else self._repeats(estimate)
        if any(repeat is not None for repeat in repeats):
            estimate = examiner.tails.current_without(repeats)
        shape = examiner.analysis.pairs, 2, -1
        damage, audio = estimate.damage.reshape(shape), estimate.audio.reshape(shape)
        grown = [at_full_size(*pair, estimate.log_odds) for pair in zip(damage, audio, strict=True)]
        return estimate._replace(damage=np.concatenate(grown))

    def _repeats(self, estimate: TailEstimate) -> list[np.ndarray | None]:
        """In each pair's mid alone, since records are cut with their bass in phase."""
        examiner, span = self._examiner, (estimate.start - PAST, estimate.stop)
        first, stop = (
            frame // LOW_STEP - estimate.start for frame in (examiner.start, examiner.stop)
        )
        low, removed = examiner.analysis.low.read(*span), self._removed.read(*span)
        mids = _restored_mids(low, removed, estimate.damage, first)
        return [predict_repeat(mid, (first + stop) // 2) for mid in mids]
