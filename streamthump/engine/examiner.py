"""Takes each candidate from the detectors to its estimate and its features.

Nothing here depends on a verdict, so `training/` runs this same class to make its examples.
"""

from collections import deque
from functools import cached_property
from typing import NamedTuple

import numpy as np

from streamthump.detection.bursts import HEIGHT
from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.engine.analysis import LOW_MARGIN, Analysis, Candidate
from streamthump.engine.estimator import Estimator
from streamthump.engine.schedule import Schedule
from streamthump.inference import tail_window
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.inference.swings import SPACING, next_peak, rise_before
from streamthump.settings import Settings
from streamthump.verdict import gate
from streamthump.verdict.features import LATE, click_features, tail_features
from streamthump.verdict.history import History

REACH = BEFORE + 2 * LOW_MARGIN  # a click this far past the final frames still bears on them
LEAD = frames(0.06)  # a swing may start this long before its click, or before it is detected
FARTHEST_LOOK = frames(0.48)  # of the tail's window, which needs the past as well
LEAST_POP, LEAST_SWING = 1.4, 0.45  # times the music's RMS: a click's peak, and a swing's RMS
ONSET_SHARE = 0.12  # of a swing's peak
QUIETEST = 0.001  # −60 dB: under it, a last bit that flips in silence looks like damage


class Finding(NamedTuple):
    """A candidate with its estimate, ready for the verdict."""

    frame: int
    click: ClickEstimate | None  # None for a swing in the low band
    peak: float
    is_large: bool  # or else it is a tick at most
    features: list[float]


def _is_large(click: ClickEstimate) -> bool:
    return click.peak > LEAST_POP * click.level and click.burst[HEIGHT] > np.log(gate.LEAST_HEIGHT)


class Examiner:
    def __init__(self, pairs: int, schedule: Schedule, settings: Settings) -> None:
        self.capacity = schedule.hop + schedule.lag + (tail_window.LENGTH + 32) * LOW_STEP
        self.analysis = Analysis(pairs, self.capacity, settings)
        self.estimator = Estimator(self.analysis, self.capacity, schedule.context, settings)
        self.start = self.stop = -schedule.lag
        """The frames that become final with this hop."""
        self._schedule, self._history = schedule, History()
        self._waiting: deque[Candidate] = deque()
        self._clicks: list[ClickEstimate] = []  # estimated, and not yet judged
        self._last_click: ClickEstimate | None = None
        self._last_swing = -SPACING

    def hear(self, audio: np.ndarray, with_ticks: bool) -> None:
        """One hop of (channels, frames)."""
        self.start, self.stop = self.stop, self.stop + self._schedule.hop
        vars(self).pop("tail", None)
        least_height = np.log(gate.LEAST_TICK_HEIGHT if with_ticks else gate.LEAST_HEIGHT)
        for candidate in self.analysis.hear(audio):
            if candidate.gate_log_odds > gate.LEAST_GATE_LOG_ODDS:
                self._history.bursts.add(candidate.frame, candidate.gate_log_odds)
                if candidate.burst[HEIGHT] > least_height:
                    self._waiting.append(candidate)
        while self._waiting and self.is_heard(self._waiting[0].frame):
            self._estimate(self._waiting.popleft())

    def is_heard(self, frame: int) -> bool:
        """Whether a click there can be estimated yet."""
        return frame + AFTER + self._schedule.context <= self.analysis.audio.end

    def _estimate(self, candidate: Candidate) -> None:
        is_tall = candidate.burst[HEIGHT] > np.log(gate.LEAST_HEIGHT)
        if not is_tall and candidate.gate_log_odds < gate.LEAST_TICK_LOG_ODDS:
            return
        if click := self.estimator.click(candidate, gate.LEAST_CLICK_LOG_ODDS):
            if is_tall:  # the lower ones come only on request, and must not sway the thumps
                self.estimator.suppose(click)
                self._history.add_click(click)
            if click.peak > QUIETEST:
                self._clicks.append(click)

    @cached_property
    def tail(self) -> TailEstimate:
        """The low band around this hop's final frames."""
        stop = min(self.analysis.low.end, (self.stop + FARTHEST_LOOK) // LOW_STEP)
        return self.estimator.tail(
            stop, range(self.start // LOW_STEP, (self.stop + REACH) // LOW_STEP)
        )

    def describe(
        self, frame: int, click: ClickEstimate | None, is_swing: bool, is_large: bool
    ) -> list[float]:
        analysis = self.analysis
        level = max(analysis.level, QUIETEST / 100)
        look = min(analysis.audio.end - frame, FARTHEST_LOOK)
        return [
            float(is_swing),
            *np.log([max(look, AFTER), *(analysis.bass.rumble / level + 0.01)]),
            *click_features(click),
            *tail_features(self.tail if is_large else None, frame, level),
            *self._history.features(frame, click),
        ]

    def findings(self) -> list[Finding]:
        """Those that bear on this hop's final frames, in order."""
        found = self._swings() if self._may_swing() else []
        while self._clicks and self._clicks[0].frame < self.stop + REACH:
            click = self._clicks.pop(0)
            if is_large := _is_large(click):
                self._last_click = click
            features = self.describe(click.frame, click, False, is_large)
            found.append(Finding(click.frame, click, click.peak, is_large, features))
        return sorted(found, key=lambda finding: finding.frame)

    def insist(self, candidate: Candidate) -> Finding | None:
        """Estimate a click whatever the gates say. Call it before `findings`."""
        near = (click for click in self._clicks if abs(click.frame - candidate.frame) < BEFORE // 2)
        if click := next(near, None):
            self._clicks = [other for other in self._clicks if other is not click]
        elif click := self.estimator.click(candidate, -np.inf):
            self.estimator.suppose(click._replace(log_odds=max(click.log_odds, 2)))
        if not (click and click.peak):
            return None
        return Finding(
            click.frame, click, click.peak, True, self.describe(click.frame, click, False, True)
        )

    def _may_swing(self) -> bool:
        has_click = any(
            click.frame < self.stop + LEAD and _is_large(click) for click in self._clicks
        )
        return has_click or self.analysis.has_swing(self.start, self.stop + LEAD)

    def _swings(self) -> list[Finding]:
        tail, found = self.tail, []
        least = max(LEAST_SWING * self.analysis.level, QUIETEST) ** 2
        peak = max(self.start // LOW_STEP, self._last_swing + SPACING // 2) - tail.start
        while (peak := next_peak(tail.power, peak, least)) < len(tail.power):
            rise = rise_before(tail.power, peak)
            if (tail.start + rise) * LOW_STEP >= self.stop:
                break
            self._last_swing = tail.start + peak
            found.append(
                self._swing(rise, np.abs(tail.damage[:, rise : peak + SPACING]).max(axis=0))
            )
            self._history.swings.add(found[-1].frame, tail.log_odds[rise : rise + LATE].max())
            peak += SPACING
        return found

    def _swing(self, rise: int, sizes: np.ndarray) -> Finding:
        first = self.tail.start + rise + int((sizes > ONSET_SHARE * sizes.max()).argmax()) - 1
        frame = max(first * LOW_STEP, self.start)
        near = [
            c
            for c in (self._last_click, *self._clicks)
            if c and abs(c.frame - frame) < LEAD and _is_large(c)
        ]
        click = max(near, key=lambda click: click.log_odds, default=None)
        # The band's filter and the click's own length both put a tail's start before its peak.
        frame = min((c.frame + 1 for c in near if frame <= c.frame < frame + BEFORE), default=frame)
        return Finding(
            frame, None, float(sizes.max()), True, self.describe(frame, click, True, True)
        )
