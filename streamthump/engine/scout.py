"""Finds and estimates the clicks. It depends on the audio alone, so it can run ahead."""

from collections import deque
from typing import NamedTuple

import numpy as np

from streamthump.engine.analysis import Candidate, Traces
from streamthump.engine.click_estimator import ClickEstimator
from streamthump.engine.detectors import Detectors
from streamthump.engine.schedule import Schedule
from streamthump.inference.click_window import AFTER, CONTEXT, LENGTH
from streamthump.inference.estimate import ClickEstimate
from streamthump.settings import Settings
from streamthump.verdict import gate
from streamthump.verdict.buzz import is_buzz


class SightedClick(NamedTuple):
    click: ClickEstimate
    may_be_pop: bool
    is_buzz: bool


class Sighting(NamedTuple):
    """What a hop, or a part of one, has brought."""

    traces: Traces
    yardstick: float
    candidates: list[Candidate]
    clicks: list[SightedClick]
    attacks: list[int]  # the frames of tall bursts that the click's network took for music


class Scout:
    def __init__(self, pairs: int, schedule: Schedule, settings: Settings) -> None:
        self._schedule = schedule
        self._detectors = Detectors(pairs, schedule.hop + 2 * (LENGTH + CONTEXT), settings)
        self._gauge, self._crowd = gate.Yardstick(), gate.Crowd()
        self._estimator = ClickEstimator(self._detectors.audio, schedule.context, settings)
        self._waiting: deque[tuple[Candidate, bool, float]] = deque()

    def hear(self, audio: np.ndarray, with_ticks: bool) -> Sighting:
        """(channels, frames), in whole groups."""
        traces, candidates = self._detectors.hear(audio)
        yardstick = self._gauge.after(audio.shape[1], traces.level)
        for candidate in candidates:
            frame, burst, log_odds = candidate
            height = gate.log_height(burst, traces.level, yardstick)
            may_be_pop = gate.may_be_pop(height, log_odds)
            if may_be_pop and self._schedule.is_live:
                may_be_pop = self._crowd.admits(frame, height)
            if may_be_pop or (with_ticks and gate.may_be_tick(burst, log_odds)):
                least = gate.least_click_log_odds(height, log_odds)
                self._waiting.append((candidate, may_be_pop, least))
        return Sighting(traces, yardstick, candidates, *self._estimate_those_due(traces.level))

    def _estimate_those_due(self, level: float) -> tuple[list[SightedClick], list[int]]:
        clicks, attacks, last = [], [], self._detectors.audio.end - AFTER - self._schedule.context
        while self._waiting and self._waiting[0][0].frame <= last:
            candidate, may_be_pop, least = self._waiting.popleft()
            if click := self._estimator.estimate(candidate, level, least):
                clicks.append(SightedClick(click, may_be_pop, is_buzz(click.damage)))
                if may_be_pop:
                    self._gauge.add_pop(click.peak * (click.log_odds > 0))
            elif may_be_pop:
                attacks.append(candidate.frame)
        return clicks, attacks
