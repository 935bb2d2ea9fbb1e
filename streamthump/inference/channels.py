"""Channels are examined in pairs. An odd one out is paired with itself."""

import numpy as np


def as_pairs(channels: np.ndarray) -> np.ndarray:
    return np.vstack([channels, channels[-1:]]) if len(channels) % 2 else channels


def follow_input(damage: np.ndarray, pair: np.ndarray) -> np.ndarray:
    """Equal channels stay exactly equal, and a silent one stays silent.

    `damage` has a row for each of the pair, and is changed in place.
    """
    if np.array_equal(pair[0], pair[1]):
        damage[1] = damage[0]
    damage[~pair.any(axis=1)] = 0
    return damage


def join_axes(mixing: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """mixing @ axes, in a way that rounds equal rows alike."""
    return mixing[:, :1] * axes[0] + mixing[:, 1:] * axes[1]
