"""One pulse, from its click's bounds on. Its tail can be fitted again as more audio arrives."""

import numpy as np
from numpy.random import Generator

from streamthump.inference.axes import Window
from streamthump.inference.bass import HISTORY
from streamthump.inference.click import Click
from streamthump.inference.click_prior import fit_head
from streamthump.inference.extent import find_extent
from streamthump.inference.head import observe_head
from streamthump.inference.knots import EXTRA_KNOTS, HEAD_STEPS, decimate, knots_for
from streamthump.inference.observation import (
    LowBand,
    click_given_tail,
    remove_click_mean,
    steps_before_tail,
)
from streamthump.inference.tail import Tail, TailProblem, fit_tail
from streamthump.settings import Settings

SPARE_KNOTS = 14  # beyond the audio heard, so that the next fit has something to fade from
LARGEST_PULSE = 3  # times the recorded peak: from one extreme to the other, in mid or side


class Pulse:
    def __init__(self, click: Click, where: Window, samplerate: float, settings: Settings) -> None:
        window, origin, axes = where
        self.axes, self._samplerate, self._settings = axes, samplerate, settings
        self.knots = knots = knots_for(samplerate)
        order, head_frames = click.whiteners.shape[1] - 1, knots.head.shape[1]
        extent = find_extent(click, window, window.shape[1] - head_frames, samplerate)
        self.onset, self.tail_start = origin + extent.start, origin + extent.stop
        self.is_smooth, length = extent.is_smooth, extent.stop - extent.start
        parts = axes.split(window[:, extent.start - order : extent.stop + head_frames])
        self.bound = LARGEST_PULSE * np.abs(window).max() / axes.scale
        self._heads = [
            fit_head(
                observe_head(part, whitener, length, knots.head),
                extent,
                guess @ guess / len(guess),
                samplerate,
            )
            for part, whitener, guess in zip(parts, click.whiteners, click.pulse, strict=True)
        ]
        self._lead = round(HISTORY * samplerate / knots.step)
        self._steps_to_tail = self._lead + steps_before_tail(length, knots.step)
        self.next_frame = self.tail_start - (self._steps_to_tail + 2) * knots.step
        self.least_end = self.tail_start + (HEAD_STEPS + 2) * knots.step  # what a fit must hear
        self._first_heard = max(0, -(self.next_frame // knots.step))
        self._low = np.zeros((len(parts), 0))
        self.lows: list[LowBand] = []

    def hear(self, audio: np.ndarray) -> None:
        """Take the audio from `next_frame` on, with earlier pulses removed up to this one."""
        knots = self.knots
        low = np.array([decimate(samples, knots.low_pass, knots.step) for samples in audio])
        self._low = np.concatenate([self._low, self.axes.split(low)], axis=1)
        self.next_frame += low.shape[1] * knots.step
        self.lows = [
            remove_click_mean(samples, self._first_heard, self._lead, head, knots)
            for samples, head in zip(self._low, self._heads, strict=True)
        ]

    @property
    def times(self) -> np.ndarray:
        """Of the knots that a fit gives values for."""
        steps = self._low.shape[1] - self._steps_to_tail
        return self.knots.times[: steps + EXTRA_KNOTS + SPARE_KNOTS]

    def fit_tail(self, hints: np.ndarray, rng: Generator) -> Tail:
        return fit_tail(
            TailProblem(self.lows, hints, self.times, self._samplerate, self._settings), rng
        )

    def click_given(self, tail: Tail) -> np.ndarray:
        """The click's posterior mean, in the axes."""
        channels = zip(self.lows, tail.observations, tail.values, strict=True)
        return np.array([click_given_tail(*channel) for channel in channels])
