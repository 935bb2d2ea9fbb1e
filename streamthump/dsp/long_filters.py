"""Filters of hundreds of taps, in float32: running them, and fitting a predictor."""

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.tiles import ROWS, WIDE_TILE, add_wide_tile

BLOCK = ROWS * WIDE_TILE  # outputs that one tile gives
SLACK = BLOCK - WIDE_TILE
VECTORS = 32  # values that an unrolled loop takes at once
SILENCE = 1e-14  # power


@kernel
def correlate(taps: np.ndarray, signal: np.ndarray, count: int, shift: int) -> np.ndarray:
    """out[t] = Σi taps[i] × signal[t + i − shift], where `signal` is zero beyond its ends.

    A tile's rows are stretches of the output, so each row sees the taps one stretch later.
    """
    spread = np.zeros(len(taps) + 2 * SLACK, np.float32)
    padded = np.zeros(shift + len(signal) + WIDE_TILE, np.float32)
    inner_taps, inner = spread[SLACK:], padded[shift:]
    for i in range(len(taps)):
        inner_taps[i] = taps[i]
    for t in range(len(signal)):
        inner[t] = signal[t]
    out = np.zeros(count + BLOCK, np.float32)
    for t in range(0, count, BLOCK):
        first = max(shift - t - WIDE_TILE, 0)
        depth = min(len(taps) + SLACK, shift + len(signal) - t) - first
        if depth > 0:
            rows, columns = (SLACK + first, -WIDE_TILE, 1), (t + first, 1)
            add_wide_tile(out, (t, WIDE_TILE), spread, rows, padded, columns, depth)
    return out[:count]


@kernel
def sliding_products(wave: np.ndarray, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each place in `signal`: its product with `wave`, and its energy over that length."""
    count = len(signal) - len(wave) + 1
    energies, energy, newest = np.empty(count), 0.0, signal[len(wave) - 1 :]
    for t in range(len(wave) - 1):
        energy += np.float64(signal[t]) ** 2
    for t in range(count):
        entering = np.float64(newest[t]) ** 2
        energies[t] = max(energy + entering, SILENCE)
        energy += entering - np.float64(signal[t]) ** 2
    return correlate(wave, signal, count, 0), energies


@kernel
def levinson(autocorrelation: np.ndarray) -> np.ndarray:
    """The prediction-error filter, oldest sample first, scaled to give unit variance."""
    size = len(autocorrelation)
    # Both directions are kept, and padded, so that the loop runs forwards in whole vectors.
    rows = np.zeros((3, size + VECTORS), np.float32)
    taps, backwards, lags = rows[0], rows[1], rows[2]
    for i in range(size - 1):
        lags[i] = autocorrelation[i + 1]
    taps[0] = backwards[size - 1] = 1
    error, total = np.float32(autocorrelation[0]), lags[0]
    for order in range(1, size):
        reverse, reflection, total = backwards[size - 1 - order :], -total / error, np.float32(0)
        for i in range((order // VECTORS + 1) * VECTORS):
            early, late = taps[i] + reflection * reverse[i], reverse[i] + reflection * taps[i]
            taps[i], reverse[i], total = early, late, total + late * lags[i]
        error *= np.float32(1) - reflection * reflection
    for i in range(size):
        backwards[i] /= np.sqrt(error)
    return backwards[:size]
