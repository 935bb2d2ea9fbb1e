"""Small and banded solves. At these sizes LAPACK's call and compile costs outweigh its speed.

A band holds row i of a lower triangle in `band[i]`, with the diagonal in the last column.
"""

import numpy as np

from streamthump.dsp.compiled import kernel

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
def fir(taps: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """The convolution where it is complete: output 0 ends at `signal[len(taps) - 1]`."""
    order = len(taps) - 1
    out = np.zeros(len(signal) - order)
    for lag in range(0, order - 2, 4):  # four taps a pass, as the stores are the bottleneck
        a, b, c, d = taps[lag], taps[lag + 1], taps[lag + 2], taps[lag + 3]
        source = signal[order - lag - 3 :]
        for i in range(len(out)):
            out[i] += a * source[i + 3] + b * source[i + 2] + c * source[i + 1] + d * source[i]
    for lag in range(len(taps) // 4 * 4, len(taps)):
        add_scaled(out, signal[order - lag :], taps[lag])
    return out


@kernel
def gram(rows: np.ndarray) -> np.ndarray:
    """rows @ rows.T, skipping the zeros at each row's ends."""
    count, length = rows.shape
    first, last = np.zeros(count, np.int64), np.zeros(count, np.int64)
    out = np.zeros((count, count))
    for i in range(count):
        last[i] = length
        while last[i] > 0 and rows[i, last[i] - 1] == 0:
            last[i] -= 1
        while first[i] < last[i] and rows[i, first[i]] == 0:
            first[i] += 1
        for j in range(i + 1):
            start, stop = max(first[i], first[j]), min(last[i], last[j])
            if start < stop:
                out[i, j] = out[j, i] = dot(rows[i, start:stop], rows[j, start:stop])
    return out


@kernel
def _take_rows(target: np.ndarray, rows: np.ndarray, shares: np.ndarray, start: int) -> None:
    """target −= shares @ rows, from column `start` on. Four rows a pass spare the stores."""
    first, count, k = np.uint64(start), np.uint64(len(target)), 0
    while k + 4 <= len(shares):
        a, b, c, d = shares[k], shares[k + 1], shares[k + 2], shares[k + 3]
        if a or b or c or d:
            for i in range(count):
                at = first + i
                target[i] -= (
                    a * rows[k, at]
                    + b * rows[k + 1, at]
                    + c * rows[k + 2, at]
                    + d * rows[k + 3, at]
                )
        k += 4
    for rest in range(k, len(shares)):
        add_scaled(target, rows[rest, start:], -shares[rest])


@kernel
def cholesky(matrix: np.ndarray) -> np.ndarray:
    """The lower factor, from the lower triangle."""
    size = len(matrix)
    factor, columns = np.zeros((size, size)), np.zeros((size, size))
    for j in range(size):
        column = columns[j, j:]
        for i in range(len(column)):
            column[i] = matrix[j + i, j]
        _take_rows(column, columns, factor[j, :j], j)
        column[0] = max(column[0], SMALLEST_PIVOT * matrix[j, j], 1e-300)
        scale = 1 / np.sqrt(column[0])
        for i in range(len(column)):
            column[i] *= scale
            factor[j + i, j] = column[i]
    return factor


@kernel
def forward(factor: np.ndarray, vector: np.ndarray) -> None:
    """vector = L⁻¹ vector, over the factor's size."""
    for i in range(len(factor)):
        vector[i] = (vector[i] - dot(vector[:i], factor[i])) / factor[i, i]


@kernel
def backward(factor: np.ndarray, vector: np.ndarray) -> None:
    """vector = L⁻ᵀ vector, over the factor's size."""
    for i in range(len(factor) - 1, -1, -1):
        vector[i] /= factor[i, i]
        add_scaled(vector[:i], factor[i], -vector[i])


@kernel
def inverse_diagonal(factor: np.ndarray) -> np.ndarray:
    """The diagonal of (L Lᵀ)⁻¹."""
    size = len(factor)
    inverse, diagonal = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        row = inverse[i, : i + 1]
        row[i] = 1.0
        _take_rows(row, inverse, factor[i, :i], i - i)  # a literal 0 would compile it again
        scale = 1 / factor[i, i]
        for j in range(len(row)):
            row[j] *= scale
            diagonal[j] += row[j] ** 2
    return diagonal


@kernel
def band_cholesky(band: np.ndarray) -> None:
    """Replace a banded matrix by its factor."""
    size, width = band.shape[0], band.shape[1] - 1
    for j in range(size):
        row = band[j, :width]
        pivot = np.sqrt(max(band[j, width] - dot(row, row), SMALLEST_PIVOT * band[j, width]))
        band[j, width] = pivot
        for lag in range(1, min(width + 1, size - j)):
            skip = max(lag, width - j)
            shared = dot(row[skip:], band[j + lag, skip - lag :])
            band[j + lag, width - lag] = (band[j + lag, width - lag] - shared) / pivot


@kernel
def toeplitz_cholesky(lags: np.ndarray, size: int) -> np.ndarray:
    """The banded factor of a Toeplitz matrix, by Schur's recursion: O(size × lags)."""
    width = len(lags) - 1
    band = np.zeros((size, width + 1))
    column, other = np.zeros(width + 1), np.zeros(size + width + 1)
    add_scaled(column, lags, 1 / np.sqrt(lags[0]))
    add_scaled(other[1 : width + 1], column[1:], 1.0)
    for j in range(size):
        for lag in range(min(width + 1, size - j)):
            band[j + lag, width - lag] = column[lag]
        ahead = other[j + 1 :]
        reflection = ahead[0] / column[0]
        scale = 1 / np.sqrt(max(1 - reflection**2, SMALLEST_PIVOT))
        for lag in range(width + 1):
            a, b = column[lag], ahead[lag]
            column[lag], ahead[lag] = (a - reflection * b) * scale, (b - reflection * a) * scale
    return band


@kernel
def band_forward(band: np.ndarray, vector: np.ndarray) -> None:
    """vector = L⁻¹ vector, for the leading block of the vector's size."""
    width = band.shape[1] - 1
    for i in range(len(vector)):
        reach = min(i, width)
        vector[i] = (vector[i] - dot(vector[i - reach : i], band[i, width - reach :])) / band[i, -1]


@kernel
def band_backward(band: np.ndarray, vector: np.ndarray) -> None:
    """vector = L⁻ᵀ vector, for the leading block of the vector's size."""
    width = band.shape[1] - 1
    for i in range(len(vector) - 1, -1, -1):
        reach = min(i, width)
        vector[i] /= band[i, width]
        add_scaled(vector[i - reach : i], band[i, width - reach :], -vector[i])
