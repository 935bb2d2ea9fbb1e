"""Runs every detector and the gate over a stretch of the stream, in one compiled call."""

from typing import NamedTuple

import numpy as np

from streamthump.detection.bass import BassDetector, scan_bass
from streamthump.detection.level import LevelMeter, measure_level
from streamthump.detection.treble import RUN_IN, TrebleDetector, scan_treble
from streamthump.dsp.bands import to_low_band
from streamthump.dsp.compiled import kernel
from streamthump.dsp.networks import Perceptron, load_layers, perceptron_in, perceptron_outputs
from streamthump.dsp.ring import Ring, append_to_ring, read_ring
from streamthump.engine.analysis import Candidate, Traces
from streamthump.settings import Settings
from streamthump.verdict.surroundings import mid_peaks


class _Parts(NamedTuple):
    offsets: np.ndarray  # the stream's first frame, or it would start with a step
    meter: LevelMeter
    bass: BassDetector
    treble: TrebleDetector
    gate: Perceptron


@kernel
def _detect(parts: _Parts, store: np.ndarray, start: int, audio: np.ndarray) -> tuple:
    new = np.empty(audio.shape)
    for channel in range(len(audio)):
        offset = parts.offsets[channel] = parts.offsets[channel] if start else audio[channel, 0]
        for t in range(audio.shape[1]):
            new[channel, t] = audio[channel, t] - offset
    end = append_to_ring(store, start, new)
    recent = read_ring(store, end, start - RUN_IN, end)
    level, low = measure_level(parts.meter, recent, start), to_low_band(recent)
    swings, rumble = scan_bass(parts.bass, low, level)
    bursts, envelopes = scan_treble(parts.treble, recent, start, level)
    traces = Traces(new, low, swings, envelopes, mid_peaks(new), level, rumble)
    return traces, bursts.frames, bursts.features, perceptron_outputs(parts.gate, bursts.features)


class Detectors:
    def __init__(self, pairs: int, capacity: int, settings: Settings) -> None:
        self.audio = Ring(2 * pairs, capacity)
        """What they have heard, less its first frame."""
        self._parts = _Parts(
            np.zeros(2 * pairs),
            LevelMeter.new(pairs),
            BassDetector.new(pairs),
            TrebleDetector.new(settings),
            perceptron_in(load_layers("gate")),
        )

    def hear(self, audio: np.ndarray) -> tuple[Traces, list[Candidate]]:
        """(channels, frames), in whole groups."""
        ring = self.audio
        traces, frames, bursts, log_odds = _detect(self._parts, ring.store, ring.end, audio)
        ring.end += audio.shape[1]
        return traces, list(map(Candidate, frames.tolist(), bursts, log_odds[:, 0].tolist()))
