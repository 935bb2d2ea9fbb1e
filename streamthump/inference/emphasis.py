"""The RIAA curve's treble cut, for damage that was captured without it.

The click's network knows damage best as a phono stage delivers it. In a flat capture, it takes a
scrape for a hi-hat.
"""

from math import exp

import numpy as np

from streamthump.dsp.bands import WORKING_RATE
from streamthump.dsp.compiled import kernel
from streamthump.dsp.riaa import TREBLE_POLE
from streamthump.inference.click_window import BEFORE, CONTEXT

RIAA_POLE = exp(-1 / (TREBLE_POLE * WORKING_RATE))
STEEP = 5.0  # times the music's RMS, from one sample to the next
EARLIEST, LATEST = 64, 128  # frames before and after a candidate


@kernel
def is_steep(pair: np.ndarray, level: float) -> bool:
    """Whether the candidate leaps further than damage is apt to, once the treble has been cut."""
    for channel in range(len(pair)):
        for t in range(CONTEXT + BEFORE - EARLIEST, CONTEXT + BEFORE + LATEST):
            if abs(pair[channel, t + 1] - pair[channel, t]) > STEEP * level:
                return True
    return False


@kernel
def de_emphasised(audio: np.ndarray, pole: float) -> np.ndarray:
    """Through a low-pass filter that leaves the bass as it is. A pole of 0 is no filter."""
    if not pole:
        return audio
    out = audio.copy()
    for channel in range(len(out)):
        for t in range(1, out.shape[1]):
            out[channel, t] += pole * (out[channel, t - 1] - out[channel, t])
    return out


@kernel
def emphasised(audio: np.ndarray, pole: float) -> np.ndarray:
    """The inverse of `de_emphasised`."""
    if not pole:
        return audio
    out = audio.copy()
    for channel in range(len(out)):
        for t in range(1, out.shape[1]):
            out[channel, t] = (audio[channel, t] - pole * audio[channel, t - 1]) / (1 - pole)
    return out
