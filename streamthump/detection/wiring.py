"""Tells how the music lies in a pair of channels: in phase, out of phase, or in one alone.

Groove noise is often out of phase on a sound turntable, so only notes are asked about the phase.
"""

from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from streamthump.detection.level import QUIETEST
from streamthump.dsp.bands import WORKING_RATE, frames
from streamthump.dsp.compiled import kernel
from streamthump.dsp.networks import weighted_sums
from streamthump.dsp.statistics import mean, median, variance

STEP, LENGTH = 32, 256  # frames in a sample of the DFT, and those samples: 0.19 s
LOOK = STEP * LENGTH // 2  # frames from one DFT to the next
LOWEST = 50  # hertz; under it lies the ring of a thump
BANDS, BINS = 6, 16  # up to 560 Hz, and the bins in each band
NOTE = 8.0  # times the median power in its band, which noise seldom reaches
FRESH = 2.0  # times its own usual power, which the hum of the mains or the motor never reaches
USUAL_LOOKS = 32  # 3 s, over which that is the mean
FIRST_LOOKS = 3  # of a stream, which fill the window and find no notes
FULL_VOTE = 3  # bins that hold notes
# A lean runs from −1 for notes in phase to 1 for notes out of phase.
WIDEST = 0.35  # the lean that wide stereo can keep up
ENOUGH_VOTES = 3.0  # the sum of leans beyond that: half a second of notes in mono, out of phase
FADING = 1 - LOOK / frames(20)  # a gap between two tracks is shorter
DEAD, ALIVE = 1e-4, 1e-3  # of the other channel's power; a cartridge's crosstalk is higher
DEAD_LOOKS = 10  # so it is dead for longer than an estimate of a tail looks ahead
# The columns of a pair's tally:
WIRING, LOOKS, LEAN, WEIGHT, VOTES, LOPSIDED_LOOKS, COLUMNS = range(7)


class Wiring(IntEnum):
    IN_PHASE = 0
    OUT_OF_PHASE = 1  # a cartridge with two leads crossed, or a vertical cut in stereo
    LEFT_ONLY = 2
    RIGHT_ONLY = 3


_FIRST_BIN = round(LOWEST * STEP * LENGTH / WORKING_RATE)


def _dft_of_slopes() -> np.ndarray:
    """Columns for each bin's cosine and sine. A slope holds no offset and little rumble."""
    bins = _FIRST_BIN + np.arange(BANDS * BINS)
    waves = np.exp(2j * np.pi * np.outer(np.arange(LENGTH), bins) / LENGTH)
    waves *= np.hanning(LENGTH)[:, None]
    return np.diff(waves, axis=0, append=0).view(float).astype(np.float32)


class WiringDetector(NamedTuple):
    dft: np.ndarray
    samples: np.ndarray  # (channels, LENGTH), whose later half is being filled
    powers: np.ndarray  # of each channel, since the last look
    usual: np.ndarray  # each pair's power in each bin
    tallies: np.ndarray  # (pairs, COLUMNS)

    @classmethod
    def new(cls, pairs: int) -> Self:
        samples, tallies = np.zeros((2 * pairs, LENGTH)), np.zeros((pairs, COLUMNS))
        usual = np.zeros((pairs, BANDS * BINS))
        return cls(_dft_of_slopes(), samples, np.zeros(2 * pairs), usual, tallies)

    def offsets(self, pair: int) -> np.ndarray:
        """A column of its channels' recent means."""
        return self.samples[2 * pair : 2 * pair + 2].mean(axis=1, keepdims=True)


@kernel
def _weigh_notes(left: np.ndarray, right: np.ndarray, usual: np.ndarray, looks: float) -> tuple:
    """Of two spectra: the notes' leans times their amplitudes, those amplitudes, and their bins."""
    powers, shared = np.zeros(BANDS * BINS), np.zeros(BANDS * BINS)
    for i in range(len(left)):
        one, other = np.float64(left[i]), np.float64(right[i])
        powers[i // 2] += one**2 + other**2
        shared[i // 2] += 2 * one * other
    lean, weight, count = 0.0, 0.0, 0
    for first in range(0, len(powers), BINS):
        least = NOTE * median(powers[first : first + BINS])
        for k in range(first, first + BINS):
            if powers[k] > max(least, FRESH * usual[k]) and looks > FIRST_LOOKS:
                amplitude = np.sqrt(powers[k]) / (_FIRST_BIN + k)  # of the wave, not of its slope
                lean -= shared[k] / powers[k] * amplitude
                weight += amplitude
                count += 1
            usual[k] += (powers[k] - usual[k]) / min(max(looks - FIRST_LOOKS + 1, 1), USUAL_LOOKS)
    return lean, weight, count


@kernel
def _is_out_of_phase(tally: np.ndarray, lean: float, weight: float, count: int) -> bool:
    """Loud notes outweigh quiet ones, so music soon overrules a noisy lead-in."""
    tally[LEAN], tally[WEIGHT] = FADING * tally[LEAN] + lean, FADING * tally[WEIGHT] + weight
    if count:
        vote = min(count / FULL_VOTE, 1) * (lean / weight - WIDEST)
        tally[VOTES] = min(max(tally[VOTES] + vote, 0), 2 * ENOUGH_VOTES)
    if tally[WIRING] == Wiring.OUT_OF_PHASE.value:
        return tally[LEAN] > 0
    return tally[LEAN] > WIDEST * tally[WEIGHT] and tally[VOTES] > ENOUGH_VOTES


@kernel
def _look(detector: WiringDetector, pair: int) -> None:
    dft, samples, powers, usual, tallies = detector
    left, right, tally = powers[2 * pair], powers[2 * pair + 1], tallies[pair]
    if max(left, right) < QUIETEST**2 * LOOK:  # digital silence says nothing
        return
    tally[LOOKS] += 1
    one = weighted_sums(samples[2 * pair], dft, -np.inf)
    other = weighted_sums(samples[2 * pair + 1], dft, -np.inf)
    notes = _weigh_notes(one, other, usual[pair], tally[LOOKS])
    wiring = Wiring.OUT_OF_PHASE.value * _is_out_of_phase(tally, *notes)
    limit = ALIVE if tally[LOPSIDED_LOOKS] >= DEAD_LOOKS else DEAD
    is_lopsided = min(left, right) < limit * max(left, right)
    tally[LOPSIDED_LOOKS] = (tally[LOPSIDED_LOOKS] + 1) * is_lopsided
    if tally[LOPSIDED_LOOKS] >= DEAD_LOOKS:
        wiring = Wiring.LEFT_ONLY.value if left > right else Wiring.RIGHT_ONLY.value
    tally[WIRING] = wiring


@kernel
def follow_wiring(detector: WiringDetector, audio: np.ndarray, start: int) -> None:
    """Brings each pair's tally up to date. `audio` holds whole steps, from the frame `start` on."""
    samples, powers, half, done = detector.samples, detector.powers, LENGTH // 2, 0
    while done < audio.shape[1]:
        slot = half + (start + done) % LOOK // STEP
        count = min(LENGTH - slot, (audio.shape[1] - done) // STEP)
        for channel in range(len(audio)):
            part = audio[channel, done : done + count * STEP]
            if start + done == 0:  # or the stream would start with a step
                samples[channel] = part[0]
            for k in range(count):
                samples[channel, slot + k] = mean(part[k * STEP : (k + 1) * STEP])
            powers[channel] += variance(part) * len(part)
        done += count * STEP
        if slot + count == LENGTH:
            for pair in range(len(audio) // 2):
                _look(detector, pair)
            powers[:] = 0
            for channel in range(len(audio)):
                for k in range(half):
                    samples[channel, k] = samples[channel, half + k]
