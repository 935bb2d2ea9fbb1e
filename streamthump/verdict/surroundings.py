"""The waveform around a candidate. Damage towers over what comes after it, as a note does not."""

import numpy as np

from streamthump.dsp.banded import add_scaled
from streamthump.dsp.bands import frames
from streamthump.dsp.compiled import kernel
from streamthump.dsp.ring import Ring
from streamthump.dsp.statistics import highest
from streamthump.inference.click_window import AFTER, BEFORE

SURROUNDINGS_FEATURES = ("peak_before", "peak_after", "flat_top")
REACH, OWN = frames(0.19), frames(0.003)  # on each side of the candidate
FLAT = 0.015  # of the peak; a resampler leaves this much ripple on a clipped top
LEAST_PEAK = 0.01  # of the music's RMS


@kernel
def _frames_on_top(audio: np.ndarray) -> int:
    """An overloaded converter holds a pulse at one height for many samples."""
    top, count = 0.0, 0
    for channel in range(len(audio)):
        for t in range(REACH - OWN, min(REACH + OWN, audio.shape[1])):
            top = max(top, abs(audio[channel, t]))
    for channel in range(len(audio)):
        for t in range(REACH - OWN, min(REACH + OWN, audio.shape[1])):
            count += abs(audio[channel, t]) >= (1 - FLAT) * top
    return count


@kernel
def _describe(audio: np.ndarray, level: float) -> tuple[float, float, float]:
    mid = np.zeros(audio.shape[1])
    for channel in range(len(audio)):
        add_scaled(mid, audio[channel], 1 / (len(audio) * level))
    for t in range(len(mid)):
        mid[t] = abs(mid[t])
    before = highest(mid[: REACH - BEFORE])
    after = highest(mid[min(REACH + AFTER, len(mid) - 2 * OWN) :])  # or the latest that is heard
    return np.log(before + LEAST_PEAK), np.log(after + LEAST_PEAK), np.log(_frames_on_top(audio))


def surroundings_features(stream: Ring, frame: int, level: float) -> tuple[float, float, float]:
    """SURROUNDINGS_FEATURES, as logarithms. `level` is the music's RMS."""
    return _describe(stream.read(frame - REACH, min(frame + REACH, stream.end)), level)
