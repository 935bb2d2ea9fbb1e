"""Follows one pulse's tail as audio arrives, and splices its estimate into the timeline."""

from functools import cached_property

import numpy as np

from streamthump.engine.revolution import Template
from streamthump.engine.timeline import Timeline
from streamthump.inference.knots import EXTRA_KNOTS, render
from streamthump.inference.pulse import Pulse
from streamthump.inference.shape import curve
from streamthump.inference.tail import Tail
from streamthump.settings import Settings
from streamthump.thump import Thump

LEFT_AT_END = 1e-4  # the share of a pulse's energy that may lie past its fade-out
CROSSFADE = 0.008  # from one estimate of a tail to the next
LEAST_FOLLOWED = 0.2  # a tail can look finished at a zero crossing, so it is watched this long
INHERITED_SPREAD = 0.7


class Track:
    """A pulse owns the timeline from its onset to the next, with what is left of earlier tails."""

    tail: Tail

    def __init__(
        self,
        pulse: Pulse,
        timeline: Timeline,
        settings: Settings,
        previous: "Track | None",
        template: Template | None,
    ) -> None:
        self.pulse, self._timeline, self._template = pulse, timeline, template
        self.samplerate = samplerate = timeline.samplerate
        self._fade = max(1, round(settings.fade * samplerate))
        self.limit = max(pulse.onset + round(settings.window * samplerate), pulse.least_end)
        self.heard = self.end = pulse.tail_start
        self.is_alive = False
        self.inherits = previous is not None and previous.end > pulse.onset
        self._earlier_shape: tuple[np.ndarray, float] | None = None
        if previous and self.inherits and previous.tail.shape is not None:
            age = (pulse.tail_start - previous.pulse.tail_start) / samplerate
            self._earlier_shape = previous.tail.shape, age
        self.click = np.zeros((0, 0))
        self._model, self._confidence = "none", 0.0

    def fit(self, stop: int) -> None:
        """Estimate the tail from the audio up to frame `stop`."""
        pulse = self.pulse
        self.heard = max(min(stop, self.limit), pulse.least_end, self.heard)
        audio = self._timeline.finite(pulse.next_frame, self.heard)
        if pulse.next_frame < pulse.onset:
            self._timeline.repair(audio[:, : pulse.onset - pulse.next_frame], pulse.next_frame)
        pulse.hear(audio)
        self.tail = pulse.fit_tail(self._hints(), np.random.default_rng(self.heard))
        if np.abs(self.tail.values).max() > pulse.bound:
            self.tail = self.tail._replace(values=0 * self.tail.values, shape=None)

    @property
    def is_sound(self) -> bool:
        """False if the fit has run wild, as it can on music that its model predicts exactly."""
        return bool(np.abs(self.click_in_axes).max() <= self.pulse.bound)

    @cached_property
    def click_in_axes(self) -> np.ndarray:
        """Given the first fit of the tail."""
        return self.pulse.click_given(self.tail)

    def _hints(self) -> np.ndarray:
        pulse, times = self.pulse, self.pulse.times
        count = len(pulse.lows)
        hints = [np.zeros((count, 0, len(times)))]
        if self._earlier_shape:
            shape, age = self._earlier_shape
            slopes = INHERITED_SPREAD * curve(shape, times + age, True)[1:]
            hints.append(np.repeat(slopes[None], count, axis=0))
        if self._template:
            frames = pulse.tail_start + times * self.samplerate
            hints.append(pulse.axes.split(self._template.at(frames))[:, None])
        return np.concatenate(hints, axis=1)

    def begin(self, has_tail: bool, confidence: float) -> None:
        """Repair the click, and the tail as far as it is known."""
        pulse, self._confidence = self.pulse, confidence
        if not has_tail:
            self.tail = self.tail._replace(model="none", values=0 * self.tail.values, shape=None)
        click = self.click_in_axes if has_tail else pulse.click_given(self.tail)
        self.click = pulse.axes.join(click)
        self._timeline.set_click(pulse.onset, self.click)
        self._timeline.set_tail(pulse.onset, self.click[:, :0])
        if has_tail:
            self.splice(pulse.tail_start)

    def splice(self, start: int) -> None:
        """Put the latest estimate in place from frame `start` on."""
        pulse, step = self.pulse, self.pulse.knots.step
        values = pulse.axes.join(self.tail.values)
        remaining = np.cumsum(np.square(values[:, : EXTRA_KNOTS - 1 : -1]).sum(axis=0))
        total = remaining[-1] + np.square(self.click).sum() / step
        died = pulse.tail_start + int((remaining > LEFT_AT_END * total).sum()) * step
        watched = max(died + self._fade, pulse.onset + round(LEAST_FOLLOWED * self.samplerate))
        self.is_alive = self.heard < min(watched, self.limit)
        stop = min(pulse.tail_start + (len(remaining) - 3) * step, self.limit)
        crossfade = round(CROSSFADE * self.samplerate)
        if not self.is_alive:
            stop = min(stop, max(died, start) + max(self._fade, crossfade))
        estimate = render(values, pulse.knots, start - pulse.tail_start, stop - pulse.tail_start)
        count = estimate.shape[1]
        fade = min(crossfade // 2 if self.is_alive else self._fade, count)
        estimate[:, count - fade :] *= np.arange(fade, 0, -1) / (fade + 1)
        if start > pulse.tail_start:
            blend = min(crossfade, count)
            change = self._timeline.tail(start, start + blend) - estimate[:, :blend]
            estimate[:, :blend] += change * (np.arange(blend, 0, -1) / (blend + 1))
        self._timeline.set_tail(start, estimate)
        self.end, self._model = start + count, self.tail.model

    def template(self) -> Template:
        pulse = self.pulse
        knot_frames = pulse.tail_start + pulse.times * self.samplerate
        frames = np.concatenate([np.arange(pulse.onset, pulse.tail_start), knot_frames])
        return Template(
            frames, np.concatenate([self.click, pulse.axes.join(self.tail.values)], axis=1)
        )

    def thump(self, cut_at: int) -> Thump:
        """The report, once nothing changes any more. The next pulse starts at `cut_at`."""
        pulse = self.pulse
        peaks = np.abs(self.template().values).max(axis=1)
        return Thump(
            onset_frame=pulse.onset,
            click_frames=pulse.tail_start - pulse.onset,
            tail_frames=max(min(self.end, cut_at) - pulse.tail_start, 0),
            channel=int(peaks.argmax()),
            peak=float(peaks.max()),
            tail_model=self._model,
            confidence=self._confidence,
        )
