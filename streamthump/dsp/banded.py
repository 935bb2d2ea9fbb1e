"""Least squares with filters: the one solve behind clicks and tails.

It finds the signal d, zero before its first sample, that minimises

    Σk Σt precisions[k, t] × (targets[k, t] − (filters[k] * d)[t])²

Each term is Gaussian evidence about d, so the minimum is the posterior mean. The normal equations
are banded. At these sizes LAPACK's call and import costs outweigh its speed.

`targets` may leave out its last rows, which then count as zeros.
"""

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.tiles import LANES, ROWS, add_narrow_tile, add_wide_tile

TILE, add_tile = (16, add_narrow_tile) if LANES == 16 else (12, add_wide_tile)  # of float64
MARGIN = TILE + ROWS  # after each row of the band, for the tiles to run over into
LONGEST_RUN = 4
SHORT = 4  # taps; a tile would be mostly empty for so short a filter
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
def smoothed(taps: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """`signal` under a symmetric filter of odd length, with no delay."""
    padded, out = np.zeros(len(signal) + len(taps) - 1), np.zeros(len(signal))
    add_scaled(padded[len(taps) // 2 :][: len(signal)], signal, 1.0)
    add_correlation(out, taps.copy(), padded)
    return out


@kernel
def weigh(filters: np.ndarray, precisions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The right-hand side of the normal equations."""
    count = precisions.shape[1]
    out, weighted = np.zeros(count), np.zeros(count + filters.shape[1])
    for k in range(len(targets)):
        for t in range(count):
            weighted[t] = precisions[k, t] * targets[k, t]
        add_correlation(out, _trimmed(filters[k]), weighted)
    return out


@kernel
def rounded_up(count: int, unit: int) -> int:
    return (count + unit - 1) // unit * unit


@kernel
def _run_length(values: np.ndarray) -> int:
    """The longest of 4, 2 and 1 such that the values are equal within each run of that length."""
    has_pairs = has_fours = len(values) % LONGEST_RUN == 0
    for t in range(0, len(values) - 3, LONGEST_RUN):
        has_pairs &= (values[t] == values[t + 1]) & (values[t + 2] == values[t + 3])
        has_fours &= values[t] == values[t + 2]
    return 1 + has_pairs * (1 + 2 * has_fours)


@kernel
def _subtract_term(band: np.ndarray, taps: np.ndarray, precisions: np.ndarray) -> None:
    """Where runs of samples share a precision, their products are summed first: far less work."""
    (height, width), run, flat = band.shape, _run_length(precisions), band.ravel()
    shared, depth = np.zeros((height + width) // run), (len(taps) + 2 * run - 2) // run
    for t in range(len(precisions) // run):
        shared[t] = precisions[t * run]
    products = np.zeros((run, depth * width))
    for phase in range(run):
        for i in range(len(taps)):
            for lag in range(i + 1):
                products[phase, (phase + i) // run * width + lag] -= taps[i] * taps[i - lag]
    for t in range(0, height, ROWS * run):
        for phase in range(run):
            own = products[phase]
            for lag in range(0, len(taps), TILE):
                here, first = ((t + phase) * width + lag, run * width), (phase + lag) // run
                weights, sums = (t // run + first, 1, 1), (first * width + lag, width)
                add_tile(flat, here, shared, weights, own, sums, depth - first)


@kernel
def _negated_normal_equations(filters: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """[t, lag] is for samples t and t + lag. Negated, so that the tiles need only add."""
    count, reach = precisions.shape[1], filters.shape[1] - 1
    band = np.zeros((rounded_up(count, ROWS * LONGEST_RUN), rounded_up(reach, ROWS) + MARGIN + 1))
    diagonals = np.zeros((SHORT, count))
    for k in range(len(filters)):
        taps = _trimmed(filters[k])
        if len(taps) > SHORT:
            _subtract_term(band, taps, precisions[k])
            continue
        for i in range(min(len(taps), count)):
            for lag in range(i + 1):
                add_scaled(diagonals[lag, : count - i], precisions[k, i:], taps[i] * taps[i - lag])
    for t in range(count):
        for lag in range(SHORT):
            band[t, lag] -= diagonals[lag, t]
    return band


@kernel
def _finish_panel(band: np.ndarray, j: int, least: tuple[float, float, float, float]) -> None:
    """Factorises ROWS columns from which all earlier ones have been taken away."""
    a, b, c, d = band[j], band[j + 1], band[j + 2], band[j + 3]
    a0 = 1 / np.sqrt(max(-a[0], least[0], 1e-300))
    ab, ac, ad = -a[1] * a0, -a[2] * a0, -a[3] * a0
    b0 = 1 / np.sqrt(max(-b[0] - ab * ab, least[1], 1e-300))
    bc, bd = -(b[1] + ab * ac) * b0, -(b[2] + ab * ad) * b0
    c0 = 1 / np.sqrt(max(-c[0] - ac * ac - bc * bc, least[2], 1e-300))
    cd = -(c[1] + ac * ad + bc * bd) * c0
    d0 = 1 / np.sqrt(max(-d[0] - ad * ad - bd * bd - cd * cd, least[3], 1e-300))
    for i in range(len(a) - MARGIN - 1):
        p = -a[i + 4] * a0
        q = -(b[i + 3] + ab * p) * b0
        r = -(c[i + 2] + ac * p + bc * q) * c0
        s = -(d[i + 1] + ad * p + bd * q + cd * r) * d0
        a[i + 4], b[i + 3], c[i + 2], d[i + 1] = p, q, r, s
    a[0], a[1], a[2], a[3] = a0, ab, ac, ad
    b[0], b[1], b[2], c[0], c[1], d[0] = b0, bc, bd, c0, cd, d0


@kernel
def factorise(filters: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """The Cholesky factor L, for `solve`. [j, lag] is L[j + lag, j], but [j, 0] is 1 / L[j, j]."""
    band, reach = _negated_normal_equations(filters, precisions), filters.shape[1] - 1
    flat, step = band.ravel(), band.shape[1] - 1  # L[i, j] is flat[j * step + i]
    for j in range(0, len(band), ROWS):
        least = (
            -SMALLEST_PIVOT * band[j, 0],
            -SMALLEST_PIVOT * band[j + 1, 0],
            -SMALLEST_PIVOT * band[j + 2, 0],
            -SMALLEST_PIVOT * band[j + 3, 0],
        )
        for i in range(j, j + reach, TILE):
            first = max(i - reach, 0)
            columns, rows = (first * step + j, 1, step), (first * step + i, step)
            add_tile(flat, (j * step + i, step), flat, columns, flat, rows, j - first)
        _finish_panel(band, j, least)
    return band


@kernel
def solve(factor: np.ndarray, vector: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """L⁻ᵀ(L⁻¹ vector + noise): the mean if `noise` is empty, a draw if it is standard normal."""
    count, reach = len(vector), factor.shape[1] - MARGIN - 1
    out = np.zeros(len(factor) + reach)
    add_scaled(out[:count], vector, 1.0)
    for j in range(0, len(factor), ROWS):
        a, b, c, d, x = factor[j], factor[j + 1], factor[j + 2], factor[j + 3], out[j:]
        p = x[0] * a[0]
        q = (x[1] - a[1] * p) * b[0]
        r = (x[2] - a[2] * p - b[1] * q) * c[0]
        s = (x[3] - a[3] * p - b[2] * q - c[1] * r) * d[0]
        x[0], x[1], x[2], x[3] = p, q, r, s
        for i in range(reach):
            x[i + 4] -= a[i + 4] * p + b[i + 3] * q + c[i + 2] * r + d[i + 1] * s
    add_scaled(out[: len(noise)], noise, 1.0)
    out[count:] = 0
    for j in range(len(factor) - ROWS, -1, -ROWS):
        a, b, c, d, x = factor[j], factor[j + 1], factor[j + 2], factor[j + 3], out[j:]
        p, q, r, s = x[0], x[1], x[2], x[3]
        for i in range(reach):
            p -= a[i + 4] * x[i + 4]
            q -= b[i + 3] * x[i + 4]
            r -= c[i + 2] * x[i + 4]
            s -= d[i + 1] * x[i + 4]
        x[3] = s * d[0]
        x[2] = (r - c[1] * x[3]) * c[0]
        x[1] = (q - b[1] * x[2] - b[2] * x[3]) * b[0]
        x[0] = (p - a[1] * x[1] - a[2] * x[2] - a[3] * x[3]) * a[0]
    return out[:count]
