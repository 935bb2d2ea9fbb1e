"""Takes what the scout has sighted to findings, each with its tail and its features.

Nothing here depends on a verdict, so `training/` runs this same class to make its examples.
"""

from collections import deque
from collections.abc import Callable, Iterator
from functools import cache
from math import log
from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.dsp.networks import load_unet
from streamthump.engine.analysis import LOW_MARGIN, Analysis, Candidate
from streamthump.engine.click_estimator import ClickEstimator
from streamthump.engine.schedule import Schedule
from streamthump.engine.scout import Scout, Sighting
from streamthump.engine.tail_cache import FARTHEST_LOOK, TailCache
from streamthump.engine.tail_estimator import TailEstimator
from streamthump.inference import tail_window
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.inference.swings import SPACING, next_peak, rise_before
from streamthump.settings import Settings
from streamthump.verdict import gate
from streamthump.verdict.beat import NO_BEAT
from streamthump.verdict.buzz import is_buzz
from streamthump.verdict.cracks import low_wave
from streamthump.verdict.features import LATE, describe_click, describe_tail
from streamthump.verdict.history import UNHEARD, History
from streamthump.verdict.judge import Finding
from streamthump.verdict.precedents import Kind
from streamthump.verdict.surroundings import surroundings_features
from streamthump.verdict.turns import turn_lengths

REACH = BEFORE + 2 * LOW_MARGIN  # a click this far past the final frames still bears on them
LEAD = frames(0.06)  # a swing may start this long before its click, or before it is detected
ONSET_SHARE = 0.12  # of a swing's peak
MOST_CLICKS = 256  # that are remembered: over a hundred a second of the longest delay
QUIETEST = 0.001  # −60 dB: under it, a last bit that flips in silence looks like damage


class EstimatedClick(NamedTuple):
    click: ClickEstimate
    kind: Kind


@cache
def _not_run(network: str) -> np.ndarray:
    return np.zeros(load_unet(network).widths.sum(), np.float32)


class Examiner:
    def __init__(self, pairs: int, schedule: Schedule, settings: Settings) -> None:
        self.capacity = schedule.hop + schedule.lag + (tail_window.LENGTH + 32) * LOW_STEP
        self.scout = Scout(pairs, schedule, settings)
        self.analysis = Analysis(pairs, self.capacity)
        self.estimator = TailEstimator(self.analysis, self.capacity, settings)
        self.tails = TailCache(self.estimator)
        self.on_attack: Callable[[int], object] = lambda _: None
        """Is given the frame of each tall burst that is music without need of a verdict."""
        self.start = self.stop = -schedule.lag
        """The frames that become final with this hop."""
        self._extra_clicks = ClickEstimator(self.analysis.audio, schedule.context, settings)
        self.schedule, self._yardstick = schedule, 0.0
        self._history = History(turn_lengths(settings.rpm))
        self._clicks: list[EstimatedClick] = []  # not yet judged
        self._click_frames: deque[int] = deque(maxlen=MOST_CLICKS)
        self._last_pop: ClickEstimate | None = None
        self._last_swing = -SPACING

    def take(self, sighting: Sighting) -> bool:
        """The scout's next, of a hop or a part of one. True if the hop is now whole."""
        self.analysis.add(sighting.traces)
        low, envelopes = self.analysis.low, self.analysis.envelopes
        new = low.end - sighting.traces.low.shape[1], low.end
        self._history.repetition.hear(low.end, low.read(*new), envelopes.read(*new)[0])
        self._yardstick = sighting.yardstick
        for frame, _, log_odds in sighting.candidates:
            if log_odds > gate.LEAST_GATE_LOG_ODDS:
                self._history.bursts.add(frame, log_odds)
        for sighted in sighting.clicks:
            self._add_click(*sighted)
        for frame in sighting.attacks:
            self.on_attack(frame)
        if is_whole := self.analysis.audio.end % self.schedule.hop == 0:
            self.start, self.stop = self.stop, self.stop + self.schedule.hop
            self.tails.advance(range(self.start, self.stop), low.end)
        return is_whole

    def _add_click(self, click: ClickEstimate, may_be_pop: bool, buzzes: bool) -> None:
        if buzzes:  # or the low band would take it for a thump's start
            click = click._replace(log_odds=UNHEARD)
        if may_be_pop:  # the others come only on request, and must not sway the thumps
            self.estimator.suppose(click)
            audio = self.analysis.audio.read(click.frame - BEFORE, click.frame + AFTER)
            self._history.add_click(click, audio)
            self._click_frames.append(click.frame)
            if buzzes:
                self.on_attack(click.frame)
        if click.peak > QUIETEST and not buzzes:
            kind = Kind.POP if gate.is_pop(click, self._yardstick) else Kind.TICK
            self._clicks.append(EstimatedClick(click, kind if may_be_pop else Kind.FINE_TICK))

    def has_click_near(self, frame: int) -> bool:
        """One that the scout has estimated, with this frame in the middle of its window."""
        return any(abs(other - frame) < BEFORE // 2 for other in self._click_frames)

    def click_at(self, place: Candidate) -> ClickEstimate | None:
        """Even if the detector passed it over. No verdict sees it, so it needs even odds."""
        click = self._extra_clicks.estimate(place, self.analysis.level, least_log_odds=0.0)
        if not click or is_buzz(click.damage) or self._history.is_in_note(click):
            return None
        return click

    def _finding(self, frame: int, click: ClickEstimate | None, peak: float, kind: Kind) -> Finding:
        """The `click` of a swing is the pop nearest to it, which only describes it."""
        analysis, is_swing, is_large = self.analysis, kind == Kind.SWING, kind >= Kind.POP
        level = max(analysis.level, QUIETEST / 100)
        look = min(analysis.audio.end - frame, FARTHEST_LOOK)
        tail = self.tails.fresh() if is_large else None
        features = [
            float(is_swing),
            log(max(look, AFTER)),
            *(log(rumble / level + 0.01) for rumble in analysis.rumble.tolist()),
            *describe_click(click),
            *describe_tail(tail, frame, level),
            *self._history.features(frame, click, level, is_large),
            *surroundings_features(analysis.audio, analysis.peaks, frame, level),
            *(self._history.repetition.beat(frame) if is_large else NO_BEAT),
        ]
        activations = (
            click.activations if click else _not_run("click"),
            self.tails.preview().activations_from(frame) if is_large else _not_run("tail"),
        )
        wave = low_wave(tail, frame) if tail else None
        return Finding(frame, None if is_swing else click, peak, kind, features, *activations, wave)

    def findings(self) -> list[Finding]:
        """Those that bear on this hop's final frames, in order."""
        found = self._swings() if self._may_swing() else []
        while self._clicks and self._clicks[0].click.frame < self.stop + REACH:
            click, kind = self._clicks.pop(0)
            if self._history.is_in_note(click):
                self._history.dismiss(click)
                if kind != Kind.FINE_TICK:
                    self.on_attack(click.frame)
                continue
            if kind == Kind.POP:
                self._last_pop = click
            found.append(self._finding(click.frame, click, click.peak, kind))
        return sorted(found, key=lambda finding: finding.frame)

    def insist(self, candidate: Candidate) -> Finding | None:
        """Estimate a click whatever the gates say. Call it before `findings`."""
        near = (
            click for click, _ in self._clicks if abs(click.frame - candidate.frame) < BEFORE // 2
        )
        if click := next(near, None):
            self._clicks = [other for other in self._clicks if other.click is not click]
        elif click := self._extra_clicks.estimate(candidate, self.analysis.level, -np.inf):
            self.estimator.suppose(click._replace(log_odds=max(click.log_odds, 2)))
            self.tails.forget()
        if not (click and click.peak):
            return None
        return self._finding(click.frame, click, click.peak, Kind.POP)

    def _may_swing(self) -> bool:
        """Cheaper signs first. On a worn disc, a dull bump in phase may give no other sign."""
        start, stop = self.start, self.stop + LEAD
        if any(kind == Kind.POP and click.frame < stop for click, kind in self._clicks):
            return True
        if not (self.analysis.has_swing(start, stop) or self._history.is_worn(start)):
            return False
        if earlier := self.tails.reusable():
            return next(self._rises(earlier), None) is not None
        preview = self.tails.preview()
        near = preview.log_odds[
            start // LOW_STEP - preview.start : stop // LOW_STEP - preview.start
        ]
        return near.max() > gate.LEAST_SWING_LOG_ODDS

    def _rises(self, tail: TailEstimate) -> Iterator[tuple[int, int]]:
        """The start and the peak, within `tail`, of each new swing that starts in this hop."""
        least = (gate.LEAST_SWING * self._yardstick) ** 2
        peak = max(self.start // LOW_STEP, self._last_swing + SPACING // 2) - tail.start
        while (peak := next_peak(tail.power, peak, least)) < len(tail.power):
            rise = rise_before(tail.power, peak)
            if (tail.start + rise) * LOW_STEP >= self.stop:
                return
            yield rise, peak
            peak += SPACING

    def _swings(self) -> list[Finding]:
        tail, found = self.tails.fresh(), []
        for rise, peak in self._rises(tail):
            self._last_swing = tail.start + peak
            sizes = np.abs(tail.damage[:, rise : peak + SPACING]).max(axis=0)
            if swing := self._swing(tail.start + rise, sizes):
                found.append(swing)
                self._history.swings.add(swing.frame, tail.log_odds[rise : rise + LATE].max())
        return found

    def _swing(self, rise: int, sizes: np.ndarray) -> Finding | None:
        """None if it is the bass of a buzzing note."""
        first = rise + int((sizes > ONSET_SHARE * sizes.max()).argmax()) - 1
        frame = max(first * LOW_STEP, self.start)
        pops = [self._last_pop, *(click for click, kind in self._clicks if kind == Kind.POP)]
        near = [pop for pop in pops if pop and abs(pop.frame - frame) < LEAD]
        click = max(near, key=lambda click: click.log_odds, default=None)
        if click and self._history.is_in_note(click):
            return None
        # The band's filter and the click's own length both put a tail's start before its peak.
        frame = min((c.frame + 1 for c in near if frame <= c.frame < frame + BEFORE), default=frame)
        return self._finding(frame, click, float(sizes.max()), Kind.SWING)
