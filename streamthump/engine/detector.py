"""The paper's DFT/median detector, made causal. It only proposes: most proposals are music."""

from typing import NamedTuple

import numpy as np

from streamthump.engine.bursts import Burst, Layout, describe, find_peaks
from streamthump.engine.ring import Ring
from streamthump.engine.treble import BRIGHTNESS, TrebleMeter
from streamthump.inference.click import Span
from streamthump.inference.verdict import Evidence
from streamthump.settings import Settings

LONGEST_BURST = 0.01
CONTEXT = 0.02  # looked at on each side of a peak
LEVEL_SPAN = 0.25  # of the music's recent level
TALL = 2.0  # times the music's level; a lower burst matters only as a tick on a tail
LOWEST_HEIGHT = 0.001  # −60 dB: under it, a last bit that flips in silence looks like a thump


class Candidate(NamedTuple):
    span: Span
    burst: Burst


class Detector:
    def __init__(self, samplerate: float, channels: int, settings: Settings) -> None:
        self._samplerate, self._threshold = samplerate, float(settings.detector_threshold)
        self._meter = meter = TrebleMeter(samplerate, channels, settings)
        spans = (LONGEST_BURST, settings.detector_median / 2, CONTEXT, LEVEL_SPAN)
        self._layout = Layout(*(round(seconds * samplerate / meter.hop) for seconds in spans))
        self._kept = self._layout.past + self._layout.burst + self._layout.context
        self._rows, self._means = np.zeros((meter.rows, self._kept), np.float32), np.zeros(3)
        self._blocks = 0

    def scan(self, audio: Ring, length: int) -> list[Candidate]:
        """The candidates that became known as the stream grew to `length` frames."""
        hop, layout = self._meter.hop, self._layout
        count = length // hop - 1 - self._blocks
        if count <= 0:
            return []
        measures = self._meter.measure(audio.read(self._blocks * hop, length), self._means)
        rows, origin = np.concatenate([self._rows, measures], axis=1), self._blocks - self._kept
        self._rows, self._blocks = rows[:, count:], self._blocks + count
        peaks = find_peaks(rows, self._kept - layout.context, layout, self._threshold)
        return self._candidates(rows, peaks, origin, TALL) if len(peaks) else []

    def strongest(self, audio: Ring, start: int, stop: int) -> list[Candidate]:
        """The candidate with the most treble in a range of frames, whatever its surroundings."""
        hop, context = self._meter.hop, self._layout.context
        origin, end = start // hop - self._kept, stop // hop + context + 2
        rows = self._meter.measure(audio.read(origin * hop, end * hop), np.zeros(3))
        peak = self._kept + rows[BRIGHTNESS, self._kept : -context].argmax()
        return self._candidates(rows, np.array([peak]), origin, 0)

    def evidence(self, candidate: Candidate) -> Evidence:
        span, burst = candidate
        return {
            "time": span.peak / self._samplerate,  # lets the verdict's trainer tell true from false
            "burst_length": (span.stop - span.start) / self._samplerate * 1000,
            "height": burst.height / burst.level,
            "over_loudest": burst.height / burst.loudest,
            "sharpness": burst.treble / self._meter.treble_gain / burst.height,
            "rise_height": burst.rise / burst.level,
            "rise_share": burst.rise / burst.height,
            "rise_over_before": burst.rise_over_before,
            "rise_over_after": burst.rise_over_after,
            "shift_height": burst.shift / burst.level,
            "shift_over_before": burst.shift_over_before,
            "treble_over_before": burst.treble_over_before,
            "treble_over_after": burst.treble_over_after,
            "treble_over_recent": burst.treble_over_recent,
        }

    def _candidates(
        self, rows: np.ndarray, peaks: np.ndarray, origin: int, tall: float
    ) -> list[Candidate]:
        hop, candidates = self._meter.hop, []
        bursts = map(Burst._make, describe(rows, peaks, self._layout).tolist())
        for peak, burst in zip((origin + peaks).tolist(), bursts, strict=True):
            if burst.height > LOWEST_HEIGHT and (
                burst.height > tall * burst.level or burst.is_sharp
            ):
                start, stop = origin + int(burst.start), origin + int(burst.stop) + 2
                candidates.append(Candidate(Span(start * hop, (peak + 1) * hop, stop * hop), burst))
        return candidates
