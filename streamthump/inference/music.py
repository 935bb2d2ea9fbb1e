"""The music as an autoregressive (AR) process, fitted by the covariance method."""

import numpy as np

from streamthump.dsp.banded import add_scaled, dot
from streamthump.dsp.compiled import kernel
from streamthump.dsp.dense import backward, factorise_in_place
from streamthump.dsp.statistics import median


@kernel
def _add_edge(steps: np.ndarray, signal: np.ndarray, weight: float) -> None:
    """The products of a signal's last samples, which enter or leave as the lag grows."""
    if weight:
        size = len(steps)
        newest_first = np.zeros(size)
        for i in range(1, size):
            newest_first[i] = signal[len(signal) - i]
        for i in range(1, size):
            add_scaled(steps[i, : size - i], newest_first[i:], weight * newest_first[i])


@kernel
def _add_lagged_products(sums: np.ndarray, signal: np.ndarray, weight: float) -> None:
    """`signal` starts with the samples that only the lags reach. Four lags share each load."""
    order = len(sums) - 1
    now = signal[order:]
    for lag in range(0, order - 2, 4):
        past, a, b, c, d = signal[order - lag - 3 :], 0.0, 0.0, 0.0, 0.0
        for t in range(len(now)):
            a, b = a + now[t] * past[t + 3], b + now[t] * past[t + 2]
            c, d = c + now[t] * past[t + 1], d + now[t] * past[t]
        for i, total in enumerate((a, b, c, d)):
            sums[lag + i] += weight * total
    for lag in range(len(sums) // 4 * 4, len(sums)):
        sums[lag] += weight * dot(now, signal[order - lag :])


@kernel
def fit_whitener(
    signal: np.ndarray, stretch: int, weights: np.ndarray, order: int, floor: float
) -> np.ndarray:
    """The prediction-error filter, scaled so that it turns the music into unit white noise.

    `weights` holds one for each `stretch` samples at the signal's end; `order` samples or more must
    come before those. `floor` is the variance of white noise taken to lie on the music. It keeps
    the fit stable on silence, and on audio whose top octaves are empty.
    """
    size = order + 1
    steps = np.zeros((size, size))  # [i, lag] is covariance[i, i + lag], less the row above
    start, count, previous = len(signal) - stretch * len(weights), 1e-300, 0.0
    for weight in weights:
        count += weight * stretch
        _add_lagged_products(steps[0], signal[start - order : start + stretch], weight)
        _add_edge(steps, signal[:start], weight - previous)
        start, previous = start + stretch, weight
    _add_edge(steps, signal, -previous)
    covariance = np.zeros((size, size))  # oldest sample first, so the predicted one comes last
    for lag in range(size):
        total = floor * count if lag == 0 else 0.0
        for i in range(size - lag):
            total += steps[i, lag]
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
