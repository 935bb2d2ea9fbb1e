"""The waveform around a candidate. Damage towers over what comes after it, as a note does not."""

from math import log

import numpy as np

from streamthump.dsp.banded import add_scaled
from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.dsp.compiled import kernel
from streamthump.dsp.ring import Ring
from streamthump.dsp.statistics import highest, peak_of_each
from streamthump.inference.click_window import AFTER, BEFORE

SURROUNDINGS_FEATURES = ("peak_before", "peak_after", "flat_top")
REACH, OWN = frames(0.19), frames(0.003)  # on each side of the candidate
FLAT = 0.015  # of the peak; a resampler leaves this much ripple on a clipped top
LEAST_PEAK = 0.01  # of the music's RMS


@kernel
def mid_peaks(audio: np.ndarray) -> np.ndarray:
    """Of the channels' mean, in each step of the low band: one row."""
    mid = np.zeros(audio.shape[1])
    for channel in range(len(audio)):
        add_scaled(mid, audio[channel], 1 / len(audio))
    for t in range(len(mid)):
        mid[t] = abs(mid[t])
    return peak_of_each(mid, LOW_STEP).reshape(1, -1)


@kernel
def _frames_on_top(samples: np.ndarray) -> int:
    """An overloaded converter holds a pulse at one height for many samples."""
    top, count = 0.0, 0
    for sample in samples.ravel():
        top = max(top, abs(sample))
    for sample in samples.ravel():
        count += abs(sample) >= (1 - FLAT) * top
    return count


def surroundings_features(stream: Ring, peaks: Ring, frame: int, level: float) -> list[float]:
    """SURROUNDINGS_FEATURES, as logarithms. `peaks` holds `mid_peaks`, and `level` is the RMS."""
    latest = min(frame + AFTER, stream.end - 2 * OWN)  # if what follows is not yet heard
    spans = (frame - REACH, frame - BEFORE), (latest, frame + REACH)
    tops = (highest(peaks.read(start // LOW_STEP, stop // LOW_STEP)[0]) for start, stop in spans)
    on_top = _frames_on_top(stream.read(frame - OWN, min(frame + OWN, stream.end)))
    return [*(log(top / level + LEAST_PEAK) for top in tops), log(on_top)]
