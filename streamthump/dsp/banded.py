"""Least squares with filters: the one solve behind clicks and tails.

It finds the signal d, zero before its first sample, that minimises

    Σk Σt precisions[k, t] × (targets[k, t] − (filters[k] * d)[t])²

Each term is Gaussian evidence about d, so the minimum is the posterior mean. The normal equations
are banded. At these sizes LAPACK's call and import costs outweigh its speed.
"""

import numpy as np

from streamthump.dsp.compiled import kernel

CACHE_LINE = 8  # values; rows a power of two apart would evict each other
SMALLEST_PIVOT = 1e-13  # of the diagonal: rounding must not turn a pivot negative


@kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def add_scaled(target: np.ndarray, source: np.ndarray, scale: float) -> None:
    for i in range(len(target)):
        target[i] += scale * source[i]


@kernel
def add_correlation(out: np.ndarray, taps: np.ndarray, signal: np.ndarray) -> None:
    """out[t] += Σi taps[i] × signal[t + i]. Four taps a pass, as the stores are the bottleneck."""
    for lag in range(0, len(taps) - 3, 4):
        a, b, c, d = taps[lag], taps[lag + 1], taps[lag + 2], taps[lag + 3]
        source = signal[lag:]
        for i in range(len(out)):
            out[i] += a * source[i] + b * source[i + 1] + c * source[i + 2] + d * source[i + 3]
    for lag in range(len(taps) // 4 * 4, len(taps)):
        add_scaled(out, signal[lag:], taps[lag])


@kernel
def _trimmed(taps: np.ndarray) -> np.ndarray:
    count = len(taps)
    while count > 1 and taps[count - 1] == 0:
        count -= 1
    return taps[:count]


@kernel
def convolve(taps: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """As long as `signal`, which is zero before its start."""
    taps = _trimmed(taps)
    padded, backwards = np.zeros(len(signal) + len(taps) - 1), np.zeros(len(taps))
    add_scaled(padded[len(taps) - 1 :], signal, 1.0)
    for i in range(len(taps)):
        backwards[i] = taps[len(taps) - 1 - i]
    out = np.zeros(len(signal))
    add_correlation(out, backwards, padded)
    return out


@kernel
def weigh(filters: np.ndarray, precisions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The right-hand side of the normal equations."""
    count = precisions.shape[1]
    out, weighted = np.zeros(count), np.zeros(count + filters.shape[1])
    for k in range(len(filters)):
        for t in range(count):
            weighted[t] = precisions[k, t] * targets[k, t]
        add_correlation(out, _trimmed(filters[k]), weighted)
    return out


@kernel
def _diagonals(filters: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """[lag, t] is the normal equations' entry for samples t and t + lag."""
    count, width = precisions.shape[1], filters.shape[1]
    diagonals = np.zeros((width, count + CACHE_LINE))
    padded, products = np.zeros(count + width), np.zeros(width)
    for k in range(len(filters)):
        taps = _trimmed(filters[k])
        for t in range(count):
            padded[t] = precisions[k, t]
        for lag in range(len(taps)):
            for i in range(len(taps) - lag):
                products[i] = taps[i] * taps[i + lag]
            add_correlation(diagonals[lag, :count], products[: len(taps) - lag], padded[lag:])
    return diagonals


@kernel
def factorise(filters: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """The Cholesky factor L. [j, lag] is L[j + lag, j], and zeros follow the band."""
    diagonals = _diagonals(filters, precisions)
    width, count = filters.shape[1], precisions.shape[1]
    stride = np.uint64(width + 4)
    factor = np.zeros((count + width + 4, width + 4))  # led by empty rows, to need no edge case
    flat, column, one = factor.ravel(), np.zeros(width), np.uint64(1)
    for j in range(count):
        for lag in range(width):
            column[lag] = diagonals[lag, j]
        own = np.uint64(j + width + 4) * stride
        for back in range(1, width, 4):
            p = own - np.uint64(back) * (stride - one)
            q = p - stride + one
            r = q - stride + one
            s = r - stride + one
            a, b, c, d = flat[p], flat[q], flat[r], flat[s]
            for i in range(np.uint64(width - back)):
                column[i] -= a * flat[p + i] + b * flat[q + i] + c * flat[r + i] + d * flat[s + i]
        column[0] = max(column[0], SMALLEST_PIVOT * diagonals[0, j], 1e-300)
        scale = 1 / np.sqrt(column[0])
        for i in range(np.uint64(width)):
            flat[own + i] = column[i] * scale
    return factor[width + 4 :]


@kernel
def solve(factor: np.ndarray, vector: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """L⁻ᵀ(L⁻¹ vector + noise): the mean if `noise` is empty, a draw if it is standard normal."""
    count, reach = len(vector), factor.shape[1] - 5
    out = np.zeros(count + reach)
    add_scaled(out[:count], vector, 1.0)
    for j in range(count):
        out[j] /= factor[j, 0]
        add_scaled(out[j + 1 : j + 1 + reach], factor[j, 1:], -out[j])
    add_scaled(out[: len(noise)], noise, 1.0)
    out[count:] = 0
    for j in range(count - 1, -1, -1):
        out[j] = (out[j] - dot(out[j + 1 : j + 1 + reach], factor[j, 1:])) / factor[j, 0]
    return out[:count]
