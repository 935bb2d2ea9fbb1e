"""Prepares a stretch of the low band: mid and side, their sub-bands, and the network's features."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import add_scaled, dot
from streamthump.dsp.bands import LOW_RATE
from streamthump.dsp.compiled import kernel
from streamthump.dsp.elementary import quick_log
from streamthump.dsp.statistics import mean

LENGTH = 768  # low-band samples: 1.1 s
STRIDE = 2  # samples that share a row of the network
AUDIO, CLICKS, TREBLE_POWER, TREBLE_CONTRAST, CLICK_CHANCE, ROWS = (
    slice(0, 2),
    slice(2, 4),
    4,
    5,
    6,
    7,
)
"""The rows of the low band, for one pair of channels."""
BAND_EDGES = (13, 22, 34, 52, 85, 150)  # hertz
BANDS = len(BAND_EDGES) + 1
FEATURES = 4 * STRIDE + 5 * BANDS + 2 * STRIDE + 3
PADDED = 1024
LEAST_SCALE = 0.03  # of the music's RMS, for music with no bass
EDGE = 48  # samples before the window's end, from which the network is told that it is near

_FREQUENCIES = np.fft.rfftfreq(PADDED, 1 / LOW_RATE)
_BELOW = 1 / (1 + (_FREQUENCIES / np.array(BAND_EDGES)[:, None]) ** 6)
_BAND_GAINS = np.diff(_BELOW, axis=0, prepend=0, append=1).astype(np.float32)
_NEARNESS = 2 * np.exp(np.arange(-LENGTH, 0, STRIDE) / EDGE)
# Where each group of features starts. The samples of the audio and of the clicks come first.
_WAVES = 4 * STRIDE
_POWERS, _SHARED, _TREBLE = (_WAVES + count * BANDS for count in (2, 4, 5))
_CHANCE = _TREBLE + 2 * STRIDE
_LOGARITHMS = (  # the first row, how many, and the slope and offset that bring them near ±1
    (_POWERS, 2 * BANDS, 0.3, 1.2),
    (_TREBLE, STRIDE, 0.25, 1.5),
    (_TREBLE + STRIDE, STRIDE, 0.4, -0.6),
)


class TailWindow(NamedTuple):
    """Mid and side, in units of `scale`."""

    signals: np.ndarray  # (2, LENGTH)
    clicks: np.ndarray
    spectra: np.ndarray  # (2, BANDS, PADDED / 2 + 1), one for each sub-band
    features: np.ndarray  # (LENGTH / STRIDE, FEATURES)
    scale: float

    def bands(self) -> np.ndarray:
        """(2, BANDS, LENGTH), which sum to `signals`."""
        return np.ascontiguousarray(np.fft.irfft(self.spectra)[:, :, :LENGTH])


@kernel
def _scaled_axes(rows: np.ndarray, level: float) -> tuple[np.ndarray, float]:
    """Mid and side of the audio, less their means, and then of the clicks."""
    axes, power = np.zeros((4, LENGTH)), 0.0
    for row in range(4):
        add_scaled(axes[row], rows[row // 2 * 2], 0.5**0.5)
        add_scaled(axes[row], rows[row // 2 * 2 + 1], (1 - row % 2 * 2) * 0.5**0.5)
    for axis in range(2):
        offset = mean(axes[axis])
        for t in range(LENGTH):
            axes[axis, t] -= offset
        power += dot(axes[axis], axes[axis]) / (2 * LENGTH)
    scale, scaled = np.sqrt(power + (LEAST_SCALE * level) ** 2), np.empty((4, LENGTH), np.float32)
    for row in range(4):
        for t in range(LENGTH):
            scaled[row, t] = axes[row, t] / scale
    return scaled, scale


@kernel
def _split(spectrum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each sub-band's spectrum, and that of its analytic signal at every second sample."""
    top = PADDED // 2
    spectra = np.empty((2, BANDS, top + 1), np.complex64)
    one_sided = np.empty((2, BANDS, top), np.complex64)
    for axis in range(2):
        parts = spectrum[axis].view(np.float32)
        for band in range(BANDS):
            whole, half = spectra[axis, band], one_sided[axis, band]
            target, gains = whole.view(np.float32), _BAND_GAINS[band]
            for k in range(top + 1):
                target[2 * k] = gains[k] * parts[2 * k]
                target[2 * k + 1] = gains[k] * parts[2 * k + 1]
            for k in range(top):
                half[k] = whole[k]
            half[0] = (whole[0] + whole[top]) / 2  # the top bin falls on the first
    return spectra, one_sided


@kernel
def _fill_features(
    out: np.ndarray, axes: np.ndarray, analytic: np.ndarray, rows: np.ndarray, level: float
) -> None:
    """One feature a row, each before its logarithm or its compression."""
    for phase in range(STRIDE):
        for t in range(out.shape[1]):
            sample = STRIDE * t + phase
            for row in range(4):
                out[STRIDE * row + phase, t] = (1 + row // 2) * axes[row, sample]
            out[_TREBLE + phase, t] = rows[TREBLE_POWER, sample] / level**2 + 1e-7
            out[_TREBLE + STRIDE + phase, t] = rows[TREBLE_CONTRAST, sample] + 1
            out[_CHANCE, t] = max(out[_CHANCE, t], 2 * rows[CLICK_CHANCE, sample])
    for band in range(BANDS):
        for t in range(out.shape[1]):
            mid, side = analytic[0, band, t], analytic[1, band, t]
            mid_power = mid.real**2 + mid.imag**2 + np.float32(1e-4)
            side_power = side.real**2 + side.imag**2 + np.float32(1e-4)
            shared = mid.real * side.real + mid.imag * side.imag
            out[_WAVES + band, t], out[_WAVES + BANDS + band, t] = 2 * mid.real, 2 * side.real
            out[_POWERS + band, t], out[_POWERS + BANDS + band, t] = mid_power, side_power
            out[_SHARED + band, t] = 2 * shared / (mid_power + side_power)


@kernel
def _features(
    axes: np.ndarray, analytic: np.ndarray, rows: np.ndarray, level: float, scale: float
) -> np.ndarray:
    raw = np.zeros((FEATURES, LENGTH // STRIDE), np.float32)
    _fill_features(raw, axes, analytic, rows, level)
    waves = raw[:_POWERS].ravel()
    for i in range(len(waves)):
        waves[i] /= np.sqrt(np.float32(1) + abs(waves[i]))
    for first, count, slope, offset in _LOGARITHMS:
        values = raw[first : first + count].ravel()
        for i in range(len(values)):
            values[i] = slope * quick_log(values[i]) + offset
    features, size = np.empty((LENGTH // STRIDE, FEATURES), np.float32), np.log(scale / level)
    for t in range(len(features)):
        for i in range(FEATURES - 2):
            features[t, i] = raw[i, t]
        features[t, -2], features[t, -1] = _NEARNESS[t], min(size, 3)
    return features


def prepare_tail_window(rows: np.ndarray, level: float) -> TailWindow:
    """`rows` has the shape (ROWS, LENGTH), and `level` is the music's RMS in the full band."""
    axes, scale = _scaled_axes(rows, level)
    spectra, one_sided = _split(np.fft.rfft(axes[:2], PADDED))
    features = _features(axes, np.fft.ifft(one_sided), rows, level, scale)
    return TailWindow(axes[:2], axes[2:], spectra, features, scale)
