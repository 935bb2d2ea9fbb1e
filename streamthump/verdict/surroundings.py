"""The waveform around a candidate. Damage towers over what comes after it, as a note does not."""

import numpy as np

from streamthump.dsp.bands import frames
from streamthump.dsp.ring import Ring
from streamthump.inference.click_window import AFTER, BEFORE

SURROUNDINGS_FEATURES = ("peak_before", "peak_after", "flat_top")
REACH, OWN = frames(0.19), frames(0.003)  # on each side of the candidate
FLAT = 0.015  # of the peak; a resampler leaves this much ripple on a clipped top
LEAST_PEAK = 0.01  # of the music's RMS


def surroundings_features(stream: Ring, frame: int, level: float) -> list[float]:
    """SURROUNDINGS_FEATURES, as logarithms. `level` is the music's RMS."""
    audio = stream.read(frame - REACH, min(frame + REACH, stream.end))
    mid, own = np.abs(audio.sum(axis=0)), np.abs(audio[:, REACH - OWN : REACH + OWN])
    after = mid[min(REACH + AFTER, len(mid) - 2 * OWN) :]  # with a short look-ahead, the latest
    peaks = np.array([mid[: REACH - BEFORE].max(), after.max()]) / (len(audio) * level)
    # An overloaded converter holds a pulse at one height for many samples.
    on_top = np.count_nonzero(own >= (1 - FLAT) * own.max())
    return np.log([*(peaks + LEAST_PEAK), on_top]).tolist()
