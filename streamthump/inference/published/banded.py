"""Banded solves. Row i of a lower triangle is `band[i]`, with the diagonal in the last column."""

import numpy as np

from streamthump.dsp.banded import SMALLEST_PIVOT, dot
from streamthump.dsp.compiled import kernel


@kernel
def toeplitz_cholesky(lags: np.ndarray, size: int) -> np.ndarray:
    """The banded factor of a Toeplitz matrix, by Schur's recursion: O(size × lags)."""
    width = len(lags) - 1
    band = np.zeros((size, width + 1))
    column, other = np.zeros(width + 1), np.zeros(size + width + 1)
    for lag in range(width + 1):
        column[lag] = other[lag] = lags[lag] / np.sqrt(lags[0])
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
def solve_lower(band: np.ndarray, vector: np.ndarray) -> None:
    """vector = L⁻¹ vector, for the leading block of the vector's size."""
    width = band.shape[1] - 1
    for i in range(len(vector)):
        reach = min(i, width)
        vector[i] = (vector[i] - dot(vector[i - reach : i], band[i, width - reach :])) / band[i, -1]


@kernel
def solve_upper(band: np.ndarray, vector: np.ndarray) -> None:
    """vector = L⁻ᵀ vector, for the leading block of the vector's size."""
    width = band.shape[1] - 1
    for i in range(len(vector) - 1, -1, -1):
        vector[i] /= band[i, width]
        for lag in range(1, min(i, width) + 1):
            vector[i - lag] -= band[i, width - lag] * vector[i]
