"""Channels are examined in pairs. An odd one out is paired with itself."""

import numpy as np

from streamthump.dsp.compiled import kernel


def count_pairs(channels: int) -> int:
    return (channels + 1) // 2


def as_pairs(channels: np.ndarray) -> np.ndarray:
    return np.vstack([channels, channels[-1:]]) if len(channels) % 2 else channels


@kernel
def follow_input(damage: np.ndarray, pair: np.ndarray) -> None:
    """Equal channels stay exactly equal, and a silent one stays silent.

    `damage` has a row for each of the pair, and is changed in place.
    """
    is_equal, has_left, has_right = True, False, False
    for t in range(pair.shape[1]):
        is_equal &= pair[0, t] == pair[1, t]
        has_left |= pair[0, t] != 0
        has_right |= pair[1, t] != 0
    for i in range(damage.shape[1]):
        damage[0, i] *= has_left
        damage[1, i] = damage[0, i] if is_equal else damage[1, i] * has_right


@kernel
def join_axes(mixing: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """mixing @ axes, in a way that rounds equal rows alike."""
    pair = np.empty(axes.shape)
    for channel in range(2):
        first, second = mixing[channel, 0], mixing[channel, 1]
        for t in range(axes.shape[1]):
            pair[channel, t] = first * axes[0, t] + second * axes[1, t]
    return pair
