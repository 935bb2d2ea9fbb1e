"""The shape model's gliding sine, and its prior.

A `form` is (log τm, log τf, fmax, fmin, φ): every parameter but the amplitude V.
"""

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.inference.published.excerpt import RATE

# The flat priors of (15) are cut off, or a chain with no tail to hold it would drift away.
# A tail that settled above 39 Hz, or that glided for long, could be a bass note.
LOWEST = np.array([np.log(0.008), np.log(0.004), 5, 4, -np.inf])
HIGHEST = np.array([np.log(0.6), np.log(0.06), 170, 39, np.inf])
AMPLITUDE_PRECISION = 1.0  # of V's Gaussian prior; the signal peaks near 1


@kernel
def curve(form: np.ndarray, samples: np.ndarray, end: int) -> np.ndarray:
    """The tail at V = 1, for a click that ends at `end`."""
    decay, glide = np.exp(form[0]), np.exp(form[1])
    top, bottom, phase = form[2], form[3], form[4]
    tail = np.zeros(len(samples))
    for i in range(len(samples)):
        time = (samples[i] - end) / RATE
        if time >= 0:
            frequency = (top - bottom) * np.exp(-time / glide) + bottom  # (5)
            tail[i] = np.exp(-time / decay) * np.sin(2 * np.pi * time * frequency + phase)  # (4)
    return tail
