"""The low band's estimates. They cost the most, so each is made when asked for, and reused."""

import numpy as np

from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.engine.tail_estimator import TailEstimator, TailPreview
from streamthump.inference.click_window import AFTER
from streamthump.inference.estimate import TailEstimate
from streamthump.inference.tail_window import LENGTH

FARTHEST_LOOK = frames(0.48)  # of the tail's window, which needs the past as well
SHORTEST_LOOK = frames(0.15)  # an earlier estimate serves on while it sees this far ahead


class TailCache:
    def __init__(self, estimator: TailEstimator) -> None:
        self._estimator = estimator
        self._final, self._heard = range(0), 0
        self._preview: TailPreview | None = None
        self._estimate: TailEstimate | None = None

    def advance(self, final: range, heard: int) -> None:
        """To the hop that makes these frames final, with `heard` samples in the low band."""
        self._final, self._heard = final, heard

    def forget(self) -> None:
        """For when a click has been added."""
        self._preview = self._estimate = None

    @property
    def _newest_start(self) -> int:
        return min(self._heard, (self._final.stop + FARTHEST_LOOK) // LOW_STEP) - LENGTH

    @property
    def _wanted(self) -> range:
        final = self._final
        return range(final.start // LOW_STEP, (final.stop + len(final) + AFTER) // LOW_STEP)

    def _will_do(self, start: int) -> bool:
        sees_far = (start + LENGTH) * LOW_STEP >= self._final.stop + SHORTEST_LOOK
        return sees_far or start == self._newest_start

    def preview(self) -> TailPreview:
        """The latest, if it will do."""
        if not (self._preview and self._will_do(self._preview.start)):
            self._preview = self._estimator.preview(self._newest_start)
        return self._preview

    def fresh(self) -> TailEstimate:
        """From all that has been heard."""
        if not self._estimate or self._estimate.start != self._newest_start:
            if self._preview and self._preview.start != self._newest_start:
                self._preview = None
            preview = self.preview()
            self._solved = preview, self._estimator.solve(preview)
            self._estimate = self._estimator.tail(*self._solved, self._wanted)
        return self._estimate

    def reusable(self) -> TailEstimate | None:
        """The latest estimate, if it will do for this hop's final frames."""
        return self._estimate if self._estimate and self._will_do(self._estimate.start) else None

    def current(self) -> TailEstimate:
        return self.reusable() or self.fresh()

    def current_without(self, repeats: list[np.ndarray | None]) -> TailEstimate:
        """The current estimate, solved again with this much of each pair's mid known as music."""
        self.current()
        solved = self._estimator.solve_without(*self._solved, repeats)
        return self._estimator.tail(self._solved[0], solved, self._wanted)
