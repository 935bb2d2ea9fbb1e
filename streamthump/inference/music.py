"""The music as an autoregressive (AR) process, fitted by the covariance method."""

import numpy as np

from streamthump.dsp.banded import TILE, add_tile, dot, rounded_up
from streamthump.dsp.compiled import kernel
from streamthump.dsp.dense import backward, factorise_in_place
from streamthump.dsp.statistics import mean, median
from streamthump.dsp.tiles import ROWS


@kernel
def _edge_products(signal: np.ndarray, stretch: int, weights: np.ndarray, size: int) -> np.ndarray:
    """[i, j] is covariance[i, j] less [i − 1, j − 1], for 0 < i ≤ j. Each index is a lag.

    As both lags grow by one, a product enters or leaves wherever the weight changes.
    """
    width = rounded_up(size, TILE)
    plain, weighted = np.zeros((len(weights) + 1, width)), np.zeros((len(weights) + 1, width))
    count, previous = 0, 0.0
    for k in range(len(weights) + 1):
        weight, edge = weights[k] if k < len(weights) else 0.0, stretch * (len(weights) - k)
        if weight != previous:
            for lag in range(1, size):
                plain[count, lag] = signal[len(signal) - edge - lag]
                weighted[count, lag] = (weight - previous) * plain[count, lag]
            count, previous = count + 1, weight
    out = np.zeros((width, width))
    for i in range(0, size, ROWS):
        for j in range(i // TILE * TILE, size, TILE):
            here, left, right = (i * width + j, width), (i, 1, width), (j, width)
            add_tile(out, here, weighted, left, plain, right, count)
    return out


@kernel
def _lagged_products(
    signal: np.ndarray, stretch: int, weights: np.ndarray, size: int
) -> np.ndarray:
    """The covariance's first row. Four lags share each load."""
    now, sums = np.empty(stretch * len(weights)), np.empty(size)
    start = len(signal) - len(now)
    for k in range(len(weights)):
        source, target = signal[start + k * stretch :], now[k * stretch :]
        for t in range(stretch):
            target[t] = weights[k] * source[t]
    for lag in range(0, size - 3, 4):
        past, a, b, c, d = signal[start - lag - 3 :], 0.0, 0.0, 0.0, 0.0
        for t in range(len(now)):
            a, b = a + now[t] * past[t + 3], b + now[t] * past[t + 2]
            c, d = c + now[t] * past[t + 1], d + now[t] * past[t]
        sums[lag], sums[lag + 1], sums[lag + 2], sums[lag + 3] = a, b, c, d
    for lag in range(size // 4 * 4, size):
        sums[lag] = dot(now, signal[start - lag :])
    return sums


@kernel
def fit_whitener(
    signal: np.ndarray, stretch: int, weights: np.ndarray, order: int, floor: float
) -> np.ndarray:
    """The prediction-error filter, scaled so that it turns the music into unit white noise.

    `weights` holds one for each `stretch` samples at the signal's end; `order` samples or more must
    come before those. `floor` is the variance of white noise taken to lie on the music. It keeps
    the fit stable on silence, and on audio whose top octaves are empty.
    """
    size, count = order + 1, mean(weights) * len(weights) * stretch + 1e-300
    first_row = _lagged_products(signal, stretch, weights, size)
    steps = _edge_products(signal, stretch, weights, size)
    covariance = np.zeros((size, size))  # oldest sample first, so the predicted one comes last
    for lag in range(size):
        total = first_row[lag] + (floor * count if lag == 0 else 0.0)
        for i in range(size - lag):
            total += steps[i, i + lag]
            covariance[order - i, order - i - lag] = total / count
    factorise_in_place(covariance)
    oldest_first, whitener = np.zeros(size), np.zeros(size)
    oldest_first[order] = 1.0
    backward(covariance, oldest_first)  # the last row of L⁻¹
    for lag in range(size):
        whitener[lag] = oldest_first[order - lag]
    return whitener


@kernel
def outlier_weights(signal: np.ndarray, stretch: int, count: int, floor: float) -> np.ndarray:
    """For `fit_whitener`: less weight in and just after a click or an attack."""
    roughness, weights = np.zeros(count), np.zeros(count)
    for k in range(count):
        part = signal[len(signal) - (count - k) * stretch - 2 :]
        total = 0.0
        for i in range(stretch):
            total += (part[i + 2] - 2 * part[i + 1] + part[i]) ** 2
        roughness[k] = total / stretch + floor
    usual = 1.6 * median(roughness)
    for k in range(count):
        weights[k] = min(1.0, usual / max(roughness[k], roughness[max(k - 1, 0)])) ** 2
    return weights
