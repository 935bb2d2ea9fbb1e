"""Channels are examined in pairs. An odd one out is paired with itself."""

import numpy as np


def as_pairs(channels: np.ndarray) -> np.ndarray:
    return np.vstack([channels, channels[-1:]]) if len(channels) % 2 else channels


def follow_input(damage: np.ndarray, pair: np.ndarray) -> np.ndarray:
    """Equal channels stay exactly equal, and a silent one stays silent."""
    if np.array_equal(pair[0], pair[1]):
        damage[1] = damage[0]
    damage[~pair.any(axis=1)] = 0
    return damage
