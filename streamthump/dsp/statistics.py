"""Small statistics for use inside kernels."""

import numpy as np

from streamthump.dsp.compiled import kernel


@kernel
def ranked(values: np.ndarray, rank: int) -> float:
    """sorted(values)[rank], by counting, which compiles much faster than a sort."""
    too_low, best = -np.inf, np.inf
    for value in values:
        if too_low < value < best:
            lower = 0
            for i in range(len(values)):
                lower += values[i] <= value
            too_low, best = (too_low, value) if lower > rank else (value, best)
    return best


@kernel
def median(values: np.ndarray) -> float:
    """Of two middle values, the higher."""
    return ranked(values, len(values) // 2)


@kernel
def running_medians(kept: np.ndarray, ranks: np.ndarray, count: int, new: np.ndarray) -> np.ndarray:
    """Of each column of `kept`, once `new` has replaced its oldest row. `count` rows came before.

    `kept` starts full of infinity. `ranks` counts the values in the column that are no higher.
    """
    slot, half = count % len(kept), min(count + 1, len(kept)) // 2
    old, medians, new_ranks = kept[slot].copy(), np.full(len(new), np.inf), np.zeros(len(new))
    for i in range(len(new)):
        kept[slot, i] = new[i]
    for row in range(len(kept)):
        for i in range(len(new)):
            ranks[row, i] += 1.0 * (new[i] <= kept[row, i]) - 1.0 * (old[i] <= kept[row, i])
            new_ranks[i] += 1.0 * (kept[row, i] <= new[i])
    for i in range(len(new)):
        ranks[slot, i] = new_ranks[i]
    for row in range(len(kept)):
        for i in range(len(new)):
            value, best = kept[row, i], medians[i]
            medians[i] = value if (ranks[row, i] > half) & (value < best) else best
    return medians


@kernel
def highest(values: np.ndarray) -> float:
    """Of values that are not negative. Their bits sort alike, and only integers vectorise here."""
    top = 0
    for i in range(len(values)):
        top = max(top, int(np.float64(values[i]).view(np.int64)))
    return np.int64(top).view(np.float64)


@kernel
def peak_of_each(values: np.ndarray, size: int) -> np.ndarray:
    """The highest in each run of `size` values, which are not negative."""
    peaks = np.empty(len(values) // size)
    for k in range(len(peaks)):
        peaks[k] = highest(values[k * size : (k + 1) * size])
    return peaks


@kernel
def variance(values: np.ndarray) -> float:
    centre, total = mean(values), 0.0
    for i in range(len(values)):
        total += (values[i] - centre) ** 2
    return total / len(values)


@kernel
def mean(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)
