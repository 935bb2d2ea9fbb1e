"""Small symmetric solves, for use inside kernels."""

import numpy as np

from streamthump.dsp.banded import SMALLEST_PIVOT, add_scaled, dot
from streamthump.dsp.compiled import kernel


@kernel
def factorise_in_place(matrix: np.ndarray) -> None:
    """The Cholesky factor L replaces the lower triangle."""
    for i in range(len(matrix)):
        row, least = matrix[i], SMALLEST_PIVOT * matrix[i, i] + 1e-300
        for j in range(i):
            row[j] = (row[j] - dot(row[:j], matrix[j])) / matrix[j, j]
        row[i] = np.sqrt(max(row[i] - dot(row[:i], row), least))


@kernel
def forward(factor: np.ndarray, vector: np.ndarray) -> None:
    """vector = L⁻¹ vector"""
    for i in range(len(factor)):
        vector[i] = (vector[i] - dot(vector[:i], factor[i])) / factor[i, i]


@kernel
def backward(factor: np.ndarray, vector: np.ndarray) -> None:
    """vector = L⁻ᵀ vector"""
    for i in range(len(factor) - 1, -1, -1):
        vector[i] /= factor[i, i]
        add_scaled(vector[:i], factor[i], -vector[i])
