"""Finds the notes in 0.19 s of a pair of channels, and tells where they lie between the two.

Groove noise, thumps and hum lie anywhere, so only notes show where the music is.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import WORKING_RATE
from streamthump.dsp.compiled import kernel
from streamthump.dsp.networks import weighted_sums
from streamthump.dsp.statistics import median

STEP, LENGTH = 32, 256  # frames in a sample of the DFT, and those samples
LOWEST = 50  # hertz; under it lies the ring of a thump
BANDS, BINS = 6, 16  # up to 560 Hz, and the bins in each band
BASS_BINS = 2 * BINS  # up to 220 Hz
NOTE = 8.0  # times the median power in its band, which noise seldom reaches
FRESH = 2.0  # times its own usual power, which the hum of the mains or the motor never reaches
USUAL_LOOKS = 32  # 3 s, over which that is the mean
FIRST_LOOKS = 3  # of a stream, which fill the window and find no notes
TINY = 1e-30
_FIRST_BIN = round(LOWEST * STEP * LENGTH / WORKING_RATE)


class Notes(NamedTuple):
    """A balance is the left's share of the power less the right's, from −1 to 1."""

    bins: int  # that hold notes
    amplitude: float  # their sum, which weighs them in the next two
    lean: float  # from −1 for notes in phase to 1 for notes out of phase
    one_sidedness: float  # their balances to the fourth power: 0.2 in diffuse sound, and 1 at most
    bass: float  # the amplitude of all the bass, since a kick drum is seldom a note
    bass_balance: float


@cache
def dft_of_slopes() -> np.ndarray:
    """Columns for each bin's cosine and sine. A slope holds no offset and little rumble."""
    bins = _FIRST_BIN + np.arange(BANDS * BINS)
    waves = np.exp(2j * np.pi * np.outer(np.arange(LENGTH), bins) / LENGTH)
    waves *= np.hanning(LENGTH)[:, None]
    return np.diff(waves, axis=0, append=0).view(float).astype(np.float32)


@kernel
def find_notes(pair: np.ndarray, dft: np.ndarray, usual: np.ndarray, looks: float) -> Notes:
    """In (2, LENGTH) samples. `usual` is each bin's mean power, which is brought up to date."""
    left, right = weighted_sums(pair[0], dft, -np.inf), weighted_sums(pair[1], dft, -np.inf)
    powers, shared, excess = np.zeros(len(usual)), np.zeros(len(usual)), np.zeros(len(usual))
    for i in range(len(left)):
        one, other = np.float64(left[i]), np.float64(right[i])
        powers[i // 2] += one**2 + other**2
        shared[i // 2] += 2 * one * other
        excess[i // 2] += one**2 - other**2
    bins, total, lean, one_sidedness = 0, TINY, 0.0, 0.0
    for first in range(0, len(powers), BINS):
        least = NOTE * median(powers[first : first + BINS])
        for k in range(first, first + BINS):
            if powers[k] > max(least, FRESH * usual[k]) and looks > FIRST_LOOKS:
                amplitude = np.sqrt(powers[k]) / (_FIRST_BIN + k)  # of the wave, not of its slope
                bins, total = bins + 1, total + amplitude
                lean -= amplitude * shared[k] / powers[k]
                one_sidedness += amplitude * (excess[k] / powers[k]) ** 4
            usual[k] += (powers[k] - usual[k]) / min(max(looks - FIRST_LOOKS + 1, 1), USUAL_LOOKS)
    bass, bass_excess = TINY, 0.0
    for k in range(BASS_BINS):
        bass += powers[k] / (_FIRST_BIN + k) ** 2
        bass_excess += excess[k] / (_FIRST_BIN + k) ** 2
    return Notes(bins, total, lean / total, one_sidedness / total, bass**0.5, bass_excess / bass)
