"""The low band's estimates. They cost the most, so each is made when asked for, and reused."""

from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.engine.estimator import Estimator, TailPreview
from streamthump.inference.estimate import TailEstimate

FARTHEST_LOOK = frames(0.48)  # of the tail's window, which needs the past as well
SHORTEST_LOOK = frames(0.15)  # an earlier estimate serves on while it sees this far ahead


class TailCache:
    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._final, self._heard = range(0), 0
        self._preview: TailPreview | None = None
        self._estimate: TailEstimate | None = None
        self._is_fresh = False

    def advance(self, final: range, heard: int) -> None:
        """To the hop that makes these frames final, with `heard` samples in the low band."""
        self._final, self._heard, self._preview, self._is_fresh = final, heard, None, False

    def preview(self) -> TailPreview:
        if self._preview is None:
            stop = min(self._heard, (self._final.stop + FARTHEST_LOOK) // LOW_STEP)
            self._preview = self._estimator.preview(stop)
        return self._preview

    def fresh(self) -> TailEstimate:
        """From all that has been heard."""
        if not (self._estimate and self._is_fresh):
            preview, final = self.preview(), self._final
            wanted = range(final.start // LOW_STEP, (final.stop + len(final)) // LOW_STEP + 20)
            self._estimate, self._is_fresh = self._estimator.tail(preview, wanted), True
        return self._estimate

    def reusable(self) -> TailEstimate | None:
        """The latest estimate, if it will do for this hop's final frames."""
        estimate = self._estimate
        sees_far = estimate and estimate.stop * LOW_STEP >= self._final.stop + SHORTEST_LOOK
        return estimate if self._is_fresh or sees_far else None

    def current(self) -> TailEstimate:
        return self.reusable() or self.fresh()
