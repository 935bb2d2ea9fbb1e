"""The music as an autoregressive process, fitted by the covariance method."""

from itertools import pairwise

import numpy as np

from streamthump.inference.compiled import kernel
from streamthump.inference.linalg import add_scaled, backward, cholesky, dot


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
def fit_whitener(
    signal: np.ndarray, stretches: np.ndarray, weights: np.ndarray, order: int, floor: float
) -> np.ndarray:
    """The prediction-error filter, scaled so that it turns the music into unit white noise.

    The samples in each (start, stop) of `stretches` are predicted from the `order` before them.
    `floor` is the variance of white noise taken to lie on the music. It keeps the fit stable on
    silence and on lossy files, whose top octave is empty.
    """
    size = order + 1
    steps = np.zeros((size, size))  # [i, lag] is covariance[i, i + lag], less the row above
    count = carried = 0.0
    for stretch in range(len(stretches)):
        start, stop, weight = stretches[stretch, 0], stretches[stretch, 1], weights[stretch]
        count += weight * (stop - start)
        for lag in range(size):
            steps[0, lag] += weight * dot(signal[start:stop], signal[start - lag :])
        # Where two stretches meet, the one's end cancels the other's start.
        joins = stretch + 1 < len(stretches) and stretches[stretch + 1, 0] == stop
        _add_edge(steps, signal[:start], weight - carried)
        _add_edge(steps, signal[:stop], 0.0 if joins else -weight)
        carried = weight if joins else 0.0
    covariance = np.zeros((size, size))  # oldest sample first, so the predicted one comes last
    for lag in range(size):
        total = floor * count if lag == 0 else 0.0
        for i in range(size - lag):
            total += steps[i, lag]
            covariance[order - i, order - i - lag] = total / count
    factor = cholesky(covariance)
    oldest_first = np.zeros(size)
    oldest_first[order] = 1.0
    backward(factor, oldest_first)  # the last row of L⁻¹
    whitener = np.zeros(size)
    for lag in range(size):
        whitener[lag] = oldest_first[order - lag]
    return whitener


@kernel
def roughness(signal: np.ndarray, stretches: np.ndarray) -> np.ndarray:
    """The mean square step in each stretch."""
    levels = np.zeros(len(stretches))
    for stretch in range(len(stretches)):
        part = signal[stretches[stretch, 0] - 1 : stretches[stretch, 1]]
        total = 0.0
        for i in range(len(part) - 1):
            total += (part[i + 1] - part[i]) ** 2
        levels[stretch] = total / (len(part) - 1)
    return levels


def split_into_stretches(ranges: list[tuple[int, int]], length: int) -> np.ndarray:
    """Cut each (start, stop) into pieces of about `length`."""
    pieces: list[tuple[int, int]] = []
    for start, stop in ranges:
        count = max(round((stop - start) / length), 1) if stop > start else 0
        edges = [start + (stop - start) * i // max(count, 1) for i in range(count + 1)]
        pieces += pairwise(edges)
    return np.array(pieces, np.int64).reshape(-1, 2)


def fit_past_outliers(
    signal: np.ndarray, stretches: np.ndarray, order: int, floor: float
) -> np.ndarray:
    """As `fit_whitener`, with less weight where another click or an attack is louder than usual."""
    levels = roughness(signal, stretches) + floor
    usual = 2 * sorted(levels.tolist())[len(levels) // 2]
    return fit_whitener(signal, stretches, np.minimum(1, usual / levels) ** 2, order, floor)


@kernel
def autocorrelate(whitener: np.ndarray) -> np.ndarray:
    """The first row of AᵀA."""
    lags = np.zeros(len(whitener))
    for lag in range(len(whitener)):
        lags[lag] = dot(whitener[lag:], whitener)
    return lags


@kernel
def correlate(whitener: np.ndarray, whitened: np.ndarray, count: int) -> np.ndarray:
    """The first `count` entries of Aᵀ whitened."""
    out = np.zeros(count)
    for i in range(count):
        out[i] = dot(whitened[i : i + len(whitener)], whitener)
    return out
