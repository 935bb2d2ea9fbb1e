"""Small statistics for use inside kernels."""

import numpy as np

from streamthump.dsp.compiled import kernel


@kernel
def median(values: np.ndarray) -> float:
    """The median of a few values, by counting, which compiles much faster than a sort."""
    best = np.inf
    for value in values:
        if value < best:
            lower = 0
            for i in range(len(values)):
                lower += values[i] <= value
            if 2 * lower > len(values):
                best = value
    return best


@kernel
def highest(values: np.ndarray) -> float:
    """Of values that are not negative."""
    top = 0.0
    for value in values:
        top = value if value > top else top
    return top


@kernel
def mean(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)
