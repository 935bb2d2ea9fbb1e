"""The two rates at which all audio is examined, whatever its own rate, and the way between them."""

import numpy as np

from streamthump.dsp.compiled import kernel

WORKING_RATE = 44_100
LOW_STEP = 64
"""Low-band sample k stands at working frame k × LOW_STEP."""
LOW_RATE = WORKING_RATE / LOW_STEP
LOW_REACH = 6
"""Low-band samples that the filter between the bands reaches on each side."""

_OFFSETS = np.arange(-LOW_REACH * LOW_STEP, LOW_REACH * LOW_STEP) / LOW_STEP
_TAPS = (np.sinc(_OFFSETS) * np.kaiser(len(_OFFSETS) + 1, 7.5)[:-1]).reshape(-1, LOW_STEP)
_TAPS /= _TAPS.sum(axis=0)  # or a steady level would come back with a ripple
_FLAT_TAPS = _TAPS.ravel()


def frames(seconds: float) -> int:
    return round(seconds * WORKING_RATE)


@kernel
def to_low_band(audio: np.ndarray) -> np.ndarray:
    """Whole steps of (channels, frames) in; LOW_REACH steps are used up at each end."""
    low = np.empty((len(audio), audio.shape[1] // LOW_STEP - 2 * LOW_REACH))
    for channel in range(len(low)):
        for k in range(low.shape[1]):
            source, total = audio[channel, k * LOW_STEP :], 0.0
            for i in range(_TAPS.size):
                total += _FLAT_TAPS[i] * source[i]
            low[channel, k] = total / LOW_STEP
    return low


@kernel
def from_low_band(low: np.ndarray) -> np.ndarray:
    """The reverse of `to_low_band`, which again uses up LOW_REACH steps at each end."""
    audio = np.empty((len(low), (low.shape[1] - 2 * LOW_REACH) * LOW_STEP))
    for channel in range(len(low)):
        for k in range(low.shape[1] - 2 * LOW_REACH):
            source, target = low[channel, k + 1 :], audio[channel, k * LOW_STEP :]
            for i in range(LOW_STEP):
                total = 0.0
                for step in range(2 * LOW_REACH):
                    total += source[step] * _TAPS[2 * LOW_REACH - 1 - step, i]
                target[i] = total
    return audio


def mid_and_side(pair: np.ndarray) -> np.ndarray:
    """Of left and right, or the reverse: it is its own inverse."""
    out = np.empty_like(pair)
    np.add(pair[0], pair[1], out=out[0])
    np.subtract(pair[0], pair[1], out=out[1])
    out *= 0.5**0.5
    return out
