"""Finds and estimates the clicks. It depends on the audio alone, so it can run ahead."""

from collections import deque
from typing import NamedTuple

import numpy as np

from streamthump.detection.bass import BassDetector
from streamthump.detection.level import LevelMeter
from streamthump.detection.treble import RUN_IN, TrebleDetector
from streamthump.dsp.bands import LOW_STEP, to_low_band
from streamthump.dsp.ring import Ring
from streamthump.engine.analysis import Candidate, Traces
from streamthump.engine.estimator import ClickEstimator
from streamthump.engine.schedule import Schedule
from streamthump.inference.click_window import AFTER, CONTEXT, LENGTH
from streamthump.inference.estimate import ClickEstimate
from streamthump.settings import Settings
from streamthump.verdict import gate
from streamthump.verdict.surroundings import mid_peaks


class Sighting(NamedTuple):
    """What a hop, or a part of one, has brought."""

    traces: Traces
    yardstick: float
    candidates: list[Candidate]
    clicks: list[tuple[ClickEstimate, bool]]  # each with whether it may be a pop


class Scout:
    def __init__(self, pairs: int, schedule: Schedule, settings: Settings) -> None:
        self._schedule = schedule
        self._audio = Ring(2 * pairs, schedule.hop + 2 * (LENGTH + CONTEXT))
        self._offsets, self._run_in = np.zeros((2 * pairs, 1)), np.zeros((2 * pairs, RUN_IN))
        self._treble, self._bass = TrebleDetector(settings), BassDetector(pairs)
        self._meter, self._gauge, self._crowd = LevelMeter(pairs), gate.Yardstick(), gate.Crowd()
        self._estimator = ClickEstimator(self._audio, schedule.context, settings)
        self._waiting: deque[tuple[Candidate, bool, float]] = deque()

    def hear(self, audio: np.ndarray, with_ticks: bool) -> Sighting:
        """(channels, frames), in whole groups."""
        traces, candidates = self._detect(audio)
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
        return Sighting(traces, yardstick, candidates, self._estimate_those_due(traces.level))

    def _detect(self, audio: np.ndarray) -> tuple[Traces, list[Candidate]]:
        start = self._audio.end
        if not start:
            self._offsets = audio[:, :1].copy()  # or the stream would start with a step
        recent = np.empty((len(audio), RUN_IN + audio.shape[1]))
        recent[:, :RUN_IN], self._run_in = self._run_in, recent[:, -RUN_IN:]
        new = np.subtract(audio, self._offsets, out=recent[:, RUN_IN:])
        self._audio.write(start, new)
        pairs, peaks = recent.reshape(len(audio) // 2, 2, -1), mid_peaks(recent)
        level, low = self._meter.measure(pairs), to_low_band(recent)
        swings = self._bass.scan(low, level)
        frames, bursts = self._treble.scan(pairs, level)
        envelopes, rumble = self._treble.envelopes, self._bass.rumble
        traces = Traces(new, low, swings, envelopes, peaks[:, RUN_IN // LOW_STEP :], level, rumble)
        log_odds = gate.gate_log_odds(bursts).tolist() if len(frames) else []
        return traces, list(map(Candidate, frames.tolist(), bursts, log_odds))

    def _estimate_those_due(self, level: float) -> list[tuple[ClickEstimate, bool]]:
        clicks, last = [], self._audio.end - AFTER - self._schedule.context
        while self._waiting and self._waiting[0][0].frame <= last:
            candidate, may_be_pop, least = self._waiting.popleft()
            if click := self._estimator.estimate(candidate, level, least):
                clicks.append((click, may_be_pop))
                if may_be_pop:
                    self._gauge.add_pop(click.peak * (click.log_odds > 0))
        return clicks
