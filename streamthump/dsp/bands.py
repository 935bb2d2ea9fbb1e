"""The two rates at which all audio is examined, whatever its own rate, and the way between them."""

import numpy as np

WORKING_RATE = 44_100
LOW_STEP = 64
"""Low-band sample k stands at working frame k × LOW_STEP."""
LOW_RATE = WORKING_RATE / LOW_STEP
LOW_REACH = 6
"""Low-band samples that the filter between the bands reaches on each side."""

_OFFSETS = np.arange(-LOW_REACH * LOW_STEP, LOW_REACH * LOW_STEP) / LOW_STEP
_TAPS = (np.sinc(_OFFSETS) * np.kaiser(len(_OFFSETS) + 1, 7.5)[:-1]).reshape(-1, LOW_STEP)
_TAPS /= _TAPS.sum(axis=0)  # or a steady level would come back with a ripple
_TAPS_BACKWARDS = _TAPS[::-1].copy()


def frames(seconds: float) -> int:
    return round(seconds * WORKING_RATE)


def to_low_band(audio: np.ndarray) -> np.ndarray:
    """Whole steps of (channels, frames) in; LOW_REACH steps are used up at each end."""
    products = audio.reshape(len(audio), -1, LOW_STEP) @ _TAPS.T
    count = products.shape[1] - len(_TAPS)
    channel, step, tap = products.strides
    diagonals = np.ndarray(
        (len(audio), count, len(_TAPS)), float, products, strides=(channel, step, step + tap)
    )
    return diagonals.sum(axis=2) / LOW_STEP


def from_low_band(low: np.ndarray) -> np.ndarray:
    """The reverse of `to_low_band`, which again uses up LOW_REACH steps at each end."""
    windows = low[:, np.arange(1, low.shape[1] - len(_TAPS) + 1)[:, None] + np.arange(len(_TAPS))]
    return (np.ascontiguousarray(windows) @ _TAPS_BACKWARDS).reshape(len(low), -1)


def mid_and_side(pair: np.ndarray) -> np.ndarray:
    """Of left and right, or the reverse: it is its own inverse."""
    out = np.empty_like(pair)
    np.add(pair[0], pair[1], out=out[0])
    np.subtract(pair[0], pair[1], out=out[1])
    out *= 0.5**0.5
    return out
