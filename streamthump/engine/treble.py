"""Measures the audio in short, half-overlapping blocks: the paper's μ, and a little more."""

import numpy as np

from streamthump.engine.timeline import LOUDEST
from streamthump.inference.compiled import exact_kernel
from streamthump.settings import Settings

# The rows of a measurement. BRIGHTNESS is the treble with `_brighten`'s additions. From WAVEFORM on
# there is a row a channel, with each block's first sample.
BRIGHTNESS, TREBLE, POWER, RISE, WAVEFORM = range(5)
HIGHEST_BIN = 22_050  # so that the cost grows only with the sample count
TILE = 256  # blocks transformed at a time, to stay in the first-level cache
AIR_BANDS = (0.65, 0.9)  # of the Nyquist frequency, or of 30 kHz if that is lower
AIR_WEIGHT, AIR_FLOOR = 0.5, 0.003
LEAP_WEIGHT, USUAL_LEAP = 2.0, 2.5
MEMORY = 0.02  # of the running levels


@exact_kernel
def _measure(audio: np.ndarray, waves: np.ndarray, out: np.ndarray) -> None:
    """`waves` is (bins, 2, hop): cosines and sines about the block's middle, which folds it in two.

    The inner loops run across blocks, so that they vectorise.
    """
    bins, _, hop = waves.shape
    phases = np.zeros((hop, TILE + 1), np.float32)
    even, odd = np.zeros((hop, TILE), np.float32), np.zeros((hop, TILE), np.float32)
    real, imaginary = np.zeros(TILE, np.float32), np.zeros(TILE, np.float32)
    for first in range(0, out.shape[1], TILE):
        count = min(TILE, out.shape[1] - first)
        level, rise = out[POWER, first : first + count], out[RISE, first : first + count]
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
                    rise[b] = max(rise[b], abs(odd[n, b]))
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
            band = out[TREBLE if k < bins - len(AIR_BANDS) else BRIGHTNESS, first : first + count]
            for b in range(count):
                band[b] += np.sqrt(power[k, b])


@exact_kernel
def _brighten(measures: np.ndarray, means: np.ndarray, rate: float) -> None:
    """Add to the treble what helps where it is loud, scaled to a like level.

    Music has little in the top octave, and its waveform seldom leaps.
    """
    treble, air, rises = measures[TREBLE], measures[BRIGHTNESS], measures[RISE]
    treble_mean, air_mean, rise_mean = means[0], means[1], means[2]
    for b in range(len(treble)):
        treble_mean = (1 - rate) * treble_mean + rate * (treble[b] + 1e-30)
        air_mean = (1 - rate) * air_mean + rate * (air[b] + 1e-30)
        rise_mean = (1 - rate) * rise_mean + rate * (rises[b] + 1e-30)
        boost = AIR_WEIGHT * air[b] / (air_mean + AIR_FLOOR * treble_mean)
        leap = LEAP_WEIGHT * max(rises[b] / rise_mean - USUAL_LEAP, 0.0)
        air[b] = treble[b] + (boost + leap) * treble_mean
    means[0], means[1], means[2] = treble_mean, air_mean, rise_mean


class TrebleMeter:
    def __init__(self, samplerate: float, channels: int, settings: Settings) -> None:
        self.hop = hop = max(2, round(settings.detector_block * samplerate / 2))
        self.rows = WAVEFORM + channels
        frequencies = np.arange(1, hop + 1) * samplerate / (2 * hop)
        cutoff = min(settings.detector_cutoff, samplerate / 4)
        bins = 1 + np.flatnonzero((frequencies >= cutoff) & (frequencies <= HIGHEST_BIN))
        bins = bins if len(bins) else np.array([hop])
        air = np.array(AIR_BANDS) * hop * min(1, 60_000 / samplerate)
        places = (np.arange(hop) + 0.5) / hop
        angles = np.pi * np.outer([*bins, *air], places)
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        waves[len(bins) :] *= np.cos(np.pi / 2 * places) ** 4  # or the loud treble leaks in
        self._waves = waves.astype(np.float32)
        self._rate = hop / (MEMORY * samplerate)
        self.treble_gain = len(waves) * hop * channels**0.5

    def measure(self, audio: np.ndarray, means: np.ndarray) -> np.ndarray:
        """A column a block. `means` holds three running levels, from one call to the next."""
        measures = np.zeros((self.rows, audio.shape[1] // self.hop - 1), np.float32)
        _measure(audio, self._waves, measures)
        _brighten(measures, means, self._rate)
        return measures
