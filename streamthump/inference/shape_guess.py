"""A starting point for the shape model, whose posterior has many modes."""

from functools import cache
from itertools import product

import numpy as np

from streamthump.dsp.bands import LOW_RATE
from streamthump.dsp.compiled import kernel

DECAYS, GLIDES = (0.025, 0.06, 0.2), (0.01, 0.018, 0.034)
TOP_FREQUENCIES, BOTTOM_FREQUENCIES = range(30, 131, 20), range(8, 39, 3)
COMPARED = slice(2, 146, 2)  # low-band samples, from the tail's start


@cache
def _bank() -> tuple[np.ndarray, np.ndarray]:
    """A grid of shapes, and each one's sine and cosine over the first 0.2 s."""
    grid = np.array(list(product(DECAYS, GLIDES, TOP_FREQUENCIES, BOTTOM_FREQUENCIES)))
    decay, glide, top, bottom = grid.T[:, :, None]
    times = np.arange(COMPARED.stop)[COMPARED] / LOW_RATE
    turns = times * (bottom + (top - bottom) * np.exp(-times / glide))
    waves = np.exp(2j * np.pi * turns - times / decay)
    grid[:, :2] = np.log(grid[:, :2])
    return grid, np.ascontiguousarray(np.stack([waves.imag, waves.real], axis=1))


@kernel
def _match(waves: np.ndarray, tail: np.ndarray) -> np.ndarray:
    """For each shape, the energy that it explains and its two amplitudes."""
    out = np.zeros((len(waves), 3))
    for k in range(len(waves)):
        odd, even = waves[k, 0], waves[k, 1]
        oo, oe, ee, on_odd, on_even = 0.0, 0.0, 0.0, 0.0, 0.0
        for i in range(len(tail)):
            oo += odd[i] * odd[i]
            oe += odd[i] * even[i]
            ee += even[i] * even[i]
            on_odd += odd[i] * tail[i]
            on_even += even[i] * tail[i]
        determinant = oo * ee * 1.001 - oe * oe
        out[k, 1] = (ee * on_odd - oe * on_even) / determinant
        out[k, 2] = (oo * on_even - oe * on_odd) / determinant
        out[k, 0] = out[k, 1] * on_odd + out[k, 2] * on_even
    return out


def guess_shape(tail: np.ndarray) -> tuple[np.ndarray, float]:
    """The grid's shape most like a rough estimate of the tail, and the share that it explains."""
    grid, waves = _bank()
    seen = np.ascontiguousarray(tail[COMPARED])
    matches = _match(waves, seen)
    best = matches[:, 0].argmax()
    return np.concatenate([matches[best, 1:], grid[best]]), matches[best, 0] / (seen @ seen + 1e-30)
