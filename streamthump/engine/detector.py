"""The paper's DFT/median detector, made causal. It only proposes: most proposals are music."""

from typing import NamedTuple

import numpy as np

from streamthump.engine.ring import Ring
from streamthump.engine.timeline import LOUDEST
from streamthump.inference.click import Span
from streamthump.inference.compiled import exact_kernel
from streamthump.inference.tune import t
from streamthump.settings import Settings

LONGEST_BURST = 0.01
CONTEXT = 0.02  # looked at on each side of a peak
LEVEL_SPAN = 0.25  # of the music's recent level
HIGHEST_BIN = 22_050  # so that the cost grows only with the sample count
TILE = 256  # blocks transformed at a time, to stay in the first-level cache
AIR, TREBLE, POWER, STEP, WAVEFORM = range(5)
AIR_BANDS = (0.65, 0.9)
AIR_WEIGHT = t('aw', 0.5)
AIR_FLOOR = t('af', 0.003)


class Candidate(NamedTuple):
    span: Span
    height: float  # of the waveform's jump
    level: float  # the music's recent RMS
    treble: float  # μ at its peak
    over_before: float  # the treble's peak, over its median before the span
    over_after: float
    over_recent: float  # and over its highest in the recent past
    step_over_before: float
    step_over_after: float
    step: float
    loudest: float

    @property
    def is_tall(self) -> bool:
        return self.height > 2 * self.level


class Layout(NamedTuple):
    """In blocks."""

    burst: int
    half_median: int
    context: int
    level: int


@exact_kernel
def _measure(audio: np.ndarray, waves: np.ndarray, out: np.ndarray) -> None:
    """For half-overlapping blocks: μ, the power, the largest step, and each channel's first sample.

    `waves` is (bins, 2, hop): cosines and sines about the block's middle, which folds it in half.
    """
    bins, _, hop = waves.shape
    phases = np.zeros((hop, TILE + 1), np.float32)
    even, odd = np.zeros((hop, TILE), np.float32), np.zeros((hop, TILE), np.float32)
    real, imaginary = np.zeros(TILE, np.float32), np.zeros(TILE, np.float32)
    for first in range(0, out.shape[1], TILE):
        count = min(TILE, out.shape[1] - first)
        level, height = out[POWER, first : first + count], out[STEP, first : first + count]
        power = np.zeros((bins, TILE), np.float32)
        for channel in range(len(audio)):
            samples = audio[channel, first * hop :]
            for n in range(hop):
                for b in range(count + 1):
                    sample = samples[np.uint64(b * hop + n)]
                    phases[n, b] = sample if abs(sample) < LOUDEST else 0
            for b in range(count):
                level[b] += phases[0, b] * phases[0, b]
                out[WAVEFORM + channel, first + b] = phases[0, b]
            for n in range(hop):
                late, early = phases[n, 1:], phases[hop - 1 - n]
                for b in range(count):
                    even[n, b], odd[n, b] = late[b] + early[b], late[b] - early[b]
                for b in range(count):
                    height[b] = max(height[b], abs(odd[n, b]))
            for k in range(bins):
                for b in range(count):
                    real[b] = imaginary[b] = 0
                for n in range(hop):
                    cosine, sine = waves[k, 0, n], waves[k, 1, n]
                    for b in range(count):
                        real[b] += cosine * even[n, b]
                        imaginary[b] += sine * odd[n, b]
                for b in range(count):
                    power[k, b] += real[b] * real[b] + imaginary[b] * imaginary[b]
        for k in range(bins):
            band = out[TREBLE if k < bins - len(AIR_BANDS) else AIR, first : first + count]
            for b in range(count):
                band[b] += np.sqrt(power[k, b])


@exact_kernel
def _add_air(measures: np.ndarray, means: np.ndarray, rate: float) -> None:
    """Add the top octave to the treble, scaled to a like level: music has little there."""
    treble, air = measures[TREBLE], measures[AIR]
    treble_mean, air_mean = means[0], means[1]
    for b in range(len(treble)):
        treble_mean = (1 - rate) * treble_mean + rate * (treble[b] + 1e-30)
        air_mean = (1 - rate) * air_mean + rate * (air[b] + 1e-30)
        air[b] = treble[b] + air[b] * (AIR_WEIGHT * treble_mean / (air_mean + AIR_FLOOR * treble_mean))
    means[0], means[1] = treble_mean, air_mean


@exact_kernel
def _find_peaks(treble: np.ndarray, first: int, layout: Layout, threshold: float) -> np.ndarray:
    """Blocks that top their neighbourhood, and `threshold` times its median."""
    peaks, count = np.zeros(len(treble) // layout.burst + 2, np.int64), 0
    block = first
    while block < len(treble) - layout.context:
        value, ahead = treble[block], 1
        while ahead <= layout.burst and treble[block + ahead] <= value:
            ahead += 1
        if ahead > layout.burst:
            higher, lower = 0, 0
            for other in treble[block - layout.burst : block]:
                higher += other >= value
            for other in treble[block - layout.half_median : block + layout.half_median + 1]:
                lower += other * threshold < value
            if higher == 0 and lower > layout.half_median:
                peaks[count] = block
                count += 1
        block += ahead  # those skipped lie close behind a block at least as high
    return peaks[:count]


@exact_kernel
def _median(values: np.ndarray) -> float:
    """To within 1 %, by bisection, which compiles much faster than a sort."""
    high = 1e-30
    for value in values:
        high = max(high, value)
    low = high * 1e-4
    for _ in range(10):
        middle, below = np.sqrt(low * high), 0
        for value in values:
            below += value < middle
        low, high = (low, middle) if 2 * below > len(values) else (middle, high)
    return high


@exact_kernel
def _bound(treble: np.ndarray, peak: int, layout: Layout) -> tuple[int, int]:
    """The first and last block of the burst around a peak."""
    usual = _median(treble[peak - layout.context : peak + layout.context])
    edge, gap = max(2.2 * usual, 0.06 * treble[peak]), layout.burst // 5
    spike = max(3.5 * usual, 0.15 * treble[peak])  # a cluster's members may lie far apart
    start = stop = peak
    for block in range(peak - 1, peak - layout.burst, -1):
        if treble[block] > (edge if start - block <= gap else spike):
            start = block
    for block in range(peak + 1, start + layout.burst + gap):
        if treble[block] > (edge if block - stop <= gap else spike):
            stop = block
    return start, stop


@exact_kernel
def _describe(tracks: np.ndarray, peaks: np.ndarray, layout: Layout) -> np.ndarray:
    """A row for each peak: its burst's bounds, then the measures that a Candidate holds."""
    treble, power, height, waveform = tracks[AIR], tracks[POWER], tracks[STEP], tracks[WAVEFORM:]
    out = np.zeros((len(peaks), 12))
    for row, peak in enumerate(peaks):
        top, least = treble[peak], 1e-3 * treble[peak]
        start, stop = _bound(treble, peak, layout)
        past = slice(start - layout.level, start - layout.burst // 5)
        jump, drift, total, recent = 0.0, 0.0, 0.0, least
        for samples in waveform:
            mean = 0.0
            for sample in samples[past]:
                mean += sample
            drift += (mean / len(samples[past])) ** 2
            for sample in samples[start : stop + 3]:
                jump = max(jump, abs(sample - samples[start - 1]))
        for block in range(past.start, past.stop):
            total += power[block]
            recent = max(recent, treble[block])
        variance = max(total / (past.stop - past.start) - drift, 0.0) / len(waveform)
        after = treble[stop + 2 : min(stop + 2 + layout.burst, peak + layout.context)]
        out[row, 0], out[row, 1] = start, stop
        out[row, 2] = max(jump, height[peak], height[peak + 1])
        out[row, 3] = max(np.sqrt(variance), 0.01 * out[row, 2])
        out[row, 4] = tracks[TREBLE, peak]
        out[row, 5] = top / max(_median(treble[start - layout.burst : start]), least)
        out[row, 6] = top / max(_median(after), least)
        out[row, 7] = top / recent
        steepest, earlier, later, loudest = 0.0, 1e-3 * out[row, 2], 1e-3 * out[row, 2], 0.0
        for block in range(start, stop + 2):
            steepest = max(steepest, height[block])
        for block in range(start - 4 * layout.burst, start - 2):
            earlier = max(earlier, height[block])
        for block in range(min(stop + layout.burst // 3, peak + layout.context - 4), peak + layout.context):
            later = max(later, height[block])
        for block in range(past.start, past.stop):
            loudest = max(loudest, power[block])
        out[row, 8], out[row, 9] = steepest / earlier, steepest / later
        out[row, 10] = steepest
        out[row, 11] = np.sqrt(loudest)
    return out


class Detector:
    def __init__(self, samplerate: float, channels: int, settings: Settings) -> None:
        self._hop = hop = max(2, round(settings.detector_block * samplerate / 2))
        frequencies = np.arange(1, hop + 1) * samplerate / (2 * hop)
        cutoff = min(settings.detector_cutoff, samplerate / 4)
        bins = 1 + np.flatnonzero((frequencies >= cutoff) & (frequencies <= HIGHEST_BIN))
        bins = bins if len(bins) else np.array([hop])
        air = np.array(AIR_BANDS) * hop * min(1, 60_000 / samplerate)
        angles = np.pi * np.outer([*bins, *air], np.arange(hop) + 0.5) / hop
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        waves[len(bins) :] *= np.cos(np.pi / 2 * (np.arange(hop) + 0.5) / hop) ** 4
        self._waves = waves.astype(np.float32)
        self._means, self._rate = np.zeros(2), hop / (t("at", 0.02) * samplerate)
        spans = (LONGEST_BURST, settings.detector_median / 2, CONTEXT, LEVEL_SPAN)
        self._layout = Layout(*(round(seconds * samplerate / hop) for seconds in spans))
        self._threshold = float(settings.detector_threshold)
        self._kept = self._layout.level + self._layout.burst + self._layout.context
        self._tracks = np.zeros((WAVEFORM + channels, self._kept), np.float32)
        self._blocks = 0

    def scan(self, audio: Ring, length: int) -> list[Candidate]:
        """The candidates that became known as the stream grew to `length` frames."""
        hop, layout = self._hop, self._layout
        count = length // hop - 1 - self._blocks
        if count <= 0:
            return []
        measures = np.zeros((len(self._tracks), count), np.float32)
        _measure(audio.read(self._blocks * hop, length), self._waves, measures)
        _add_air(measures, self._means, self._rate)
        tracks = np.concatenate([self._tracks, measures], axis=1)
        origin = self._blocks - self._kept
        self._tracks, self._blocks = tracks[:, count:], self._blocks + count
        peaks = _find_peaks(tracks[0], self._kept - layout.context, layout, self._threshold)
        return self._candidates(tracks, peaks, origin) if len(peaks) else []

    def strongest(self, audio: Ring, start: int, stop: int) -> list[Candidate]:
        """The candidate with the most treble in a range of frames, whatever its surroundings."""
        hop, context = self._hop, self._layout.context
        origin = start // hop - self._kept
        tracks = np.zeros((len(self._tracks), stop // hop + context + 1 - origin), np.float32)
        _measure(audio.read(origin * hop, (origin + tracks.shape[1] + 1) * hop), self._waves, tracks)
        tracks[AIR] += tracks[TREBLE]
        peak = self._kept + tracks[0, self._kept : -context].argmax()
        return self._candidates(tracks, np.array([peak]), origin) if tracks[0, peak] else []

    def _candidates(self, tracks: np.ndarray, peaks: np.ndarray, origin: int) -> list[Candidate]:
        hop, candidates = self._hop, []
        rows = _describe(tracks, peaks, self._layout)
        for peak, (start, stop, height, level, treble, *ratios) in zip(
            (origin + peaks).tolist(), rows.tolist(), strict=True
        ):
            span = Span((origin + int(start)) * hop, (peak + 1) * hop, (origin + int(stop) + 2) * hop)
            if height > 0:
                treble /= len(self._waves) * hop * (len(tracks) - WAVEFORM) ** 0.5
                candidates.append(Candidate(span, height, level, treble, *ratios))
        return candidates
