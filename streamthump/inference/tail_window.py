"""Prepares a stretch of the low band: mid and side, their sub-bands, and the network's features."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import LOW_RATE, mid_and_side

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
_ANALYTIC_BANDS = 2 * np.diff(_BELOW, axis=0, prepend=0, append=1).astype(np.float32)
_ANALYTIC_BANDS[:, [0, -1]] /= 2
_NEARNESS = 2 * np.exp(np.arange(-LENGTH, 0, STRIDE) / EDGE)


class TailWindow(NamedTuple):
    """Mid and side, in units of `scale`."""

    signals: np.ndarray  # (2, LENGTH)
    clicks: np.ndarray
    bands: np.ndarray  # (2, BANDS, LENGTH), which sum to `signals`
    features: np.ndarray  # (LENGTH / STRIDE, FEATURES)
    scale: float


def _compress(values: np.ndarray) -> np.ndarray:
    return values / np.sqrt(1 + np.abs(values))


def _folded(rows: np.ndarray) -> np.ndarray:
    return rows.reshape(len(rows), -1, STRIDE).transpose(0, 2, 1).reshape(-1, LENGTH // STRIDE)


def prepare_tail_window(rows: np.ndarray, level: float) -> TailWindow:
    """`rows` has the shape (ROWS, LENGTH), and `level` is the music's RMS in the full band."""
    signals = mid_and_side(rows[AUDIO])
    signals -= signals.mean(axis=1, keepdims=True)
    scale = float(np.sqrt(np.square(signals).mean() + (LEAST_SCALE * level) ** 2))
    signals, clicks = (
        (x / scale).astype(np.float32) for x in (signals, mid_and_side(rows[CLICKS]))
    )
    spectra = np.zeros((2, BANDS, PADDED), np.complex64)
    spectra[:, :, : PADDED // 2 + 1] = np.fft.rfft(signals, PADDED)[:, None] * _ANALYTIC_BANDS
    analytic = np.fft.ifft(spectra)[:, :, :LENGTH]
    sparse = np.ascontiguousarray(analytic[:, :, ::STRIDE])
    powers = sparse.real**2 + sparse.imag**2 + 1e-4
    treble = np.stack([rows[TREBLE_POWER] / level**2 + 1e-7, rows[TREBLE_CONTRAST] + 1]).astype(
        np.float32
    )
    features = np.concatenate(
        [
            _folded(_compress(signals)),
            _folded(_compress(2 * clicks)),
            _compress(2 * sparse.real.reshape(2 * BANDS, -1)),
            0.3 * np.log(powers.reshape(2 * BANDS, -1)) + 1.2,
            2 * (sparse[0] * sparse[1].conj()).real / powers.sum(axis=0),
            _folded(np.log(treble) * [[0.25], [0.4]] + [[1.5], [-0.6]]),
            2 * rows[CLICK_CHANCE].reshape(1, -1, STRIDE).max(axis=2),
            [_NEARNESS, np.full(len(_NEARNESS), min(np.log(scale / level), 3))],
        ],
        dtype=np.float32,
    )
    return TailWindow(signals, clicks, analytic.real, np.ascontiguousarray(features.T), scale)
