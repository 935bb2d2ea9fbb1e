"""Follows how the music lies in a pair of channels: its phase, its width and its balance."""

from typing import NamedTuple, Self

import numpy as np

from streamthump.detection.level import QUIETEST
from streamthump.detection.notes import BANDS, BINS, LENGTH, STEP, Notes, dft_of_slopes, find_notes
from streamthump.dsp.bands import frames
from streamthump.dsp.compiled import kernel
from streamthump.dsp.statistics import mean, variance

LOOK = STEP * LENGTH // 2  # frames from one search for notes to the next
FULL_VOTE = 3  # bins that hold notes
WIDEST = 0.35  # the lean that wide stereo can keep up
ENOUGH_VOTES = 3.0  # the sum of leans beyond that: half a second of notes in mono, out of phase
FADING = 1 - LOOK / frames(20)  # a gap between two tracks is shorter
FIRST_VOTES = 6  # for the middle, with which a stream starts
MOST_VOTES = 50  # that a mean is taken over: about 5 s of notes, and any gap between them
SPLIT, JOINED = 0.32, 0.2  # one-sidedness; only the widest of other stereo reaches the first
DEAD, ALIVE = 1e-4, 1e-3  # of the other channel's power; a cartridge's crosstalk is higher
DEAD_LOOKS = 10  # so it is dead for longer than an estimate of a tail looks ahead
# The columns of a pair's tally. The first five make an `Image`.
IS_OUT_OF_PHASE, IS_SPLIT, BALANCE, HAS_DEAD, DEAD_CHANNEL = range(5)
LOOKS, LOPSIDED_LOOKS, LEAN, WEIGHT, PHASE_VOTES, ONE_SIDEDNESS, BASS, VOTES, COLUMNS = range(5, 14)


class Image(NamedTuple):
    is_out_of_phase: bool  # a cartridge with two leads crossed, or a vertical cut in stereo
    is_split: bool  # instruments stand in one channel alone, as in early stereo
    balance: float  # of the bass, from −1 on the right to 1 on the left
    dead_channel: int | None  # 0 for the left


class ImageDetector(NamedTuple):
    dft: np.ndarray
    samples: np.ndarray  # (channels, LENGTH), whose later half is being filled
    powers: np.ndarray  # of each channel, since the last look
    usual: np.ndarray  # each pair's power in each bin
    tallies: np.ndarray  # (pairs, COLUMNS)

    @classmethod
    def new(cls, pairs: int) -> Self:
        samples, tallies = np.zeros((2 * pairs, LENGTH)), np.zeros((pairs, COLUMNS))
        usual = np.zeros((pairs, BANDS * BINS))
        return cls(dft_of_slopes(), samples, np.zeros(2 * pairs), usual, tallies)

    def images(self) -> list[Image]:
        return [
            Image(bool(is_crossed), bool(is_split), balance, int(dead) if has_dead else None)
            for is_crossed, is_split, balance, has_dead, dead in self.tallies[:, :LOOKS].tolist()
        ]

    def offsets(self, pair: int) -> np.ndarray:
        """A column of its channels' recent means."""
        return self.samples[2 * pair : 2 * pair + 2].mean(axis=1, keepdims=True)


@kernel
def _follow_phase(tally: np.ndarray, notes: Notes, vote: float) -> None:
    """Loud notes outweigh quiet ones, so music soon overrules a noisy lead-in."""
    tally[LEAN] = FADING * tally[LEAN] + notes.amplitude * notes.lean
    tally[WEIGHT] = FADING * tally[WEIGHT] + notes.amplitude
    votes = tally[PHASE_VOTES] + vote * (notes.lean - WIDEST)
    tally[PHASE_VOTES] = min(max(votes, 0), 2 * ENOUGH_VOTES)
    is_plain = tally[LEAN] > WIDEST * tally[WEIGHT] and votes > ENOUGH_VOTES
    tally[IS_OUT_OF_PHASE] = tally[LEAN] > 0 if tally[IS_OUT_OF_PHASE] else is_plain


@kernel
def _follow_width(tally: np.ndarray, notes: Notes, vote: float) -> None:
    """Loudness has no say in the split, or thumps on one groove wall would outweigh the music."""
    tally[VOTES] = min(tally[VOTES] + vote, MOST_VOTES)
    share = vote / (FIRST_VOTES + tally[VOTES])
    one_sidedness = (notes.one_sidedness + notes.bass_balance**2) / 2
    tally[ONE_SIDEDNESS] += share * (one_sidedness - tally[ONE_SIDEDNESS])
    tally[BASS] += share * (notes.bass - tally[BASS])
    if share:  # a kick drum is loud, and counts for more than the lull after it
        tally[BALANCE] += share * notes.bass / tally[BASS] * (notes.bass_balance - tally[BALANCE])
    tally[IS_SPLIT] = tally[ONE_SIDEDNESS] > (JOINED if tally[IS_SPLIT] else SPLIT)


@kernel
def _look(detector: ImageDetector, pair: int) -> None:
    dft, samples, powers, usual, tallies = detector
    left, right, tally = powers[2 * pair], powers[2 * pair + 1], tallies[pair]
    if max(left, right) < QUIETEST**2 * LOOK:  # digital silence says nothing
        return
    tally[LOOKS] += 1
    is_lopsided = min(left, right) < (ALIVE if tally[HAS_DEAD] else DEAD) * max(left, right)
    tally[LOPSIDED_LOOKS] = (tally[LOPSIDED_LOOKS] + 1) * is_lopsided
    tally[HAS_DEAD], tally[DEAD_CHANNEL] = tally[LOPSIDED_LOOKS] >= DEAD_LOOKS, left > right
    notes = find_notes(samples[2 * pair : 2 * pair + 2], dft, usual[pair], tally[LOOKS])
    vote = min(notes.bins / FULL_VOTE, 1.0) * (not is_lopsided)
    _follow_phase(tally, notes, vote)
    _follow_width(tally, notes, vote)


@kernel
def follow_images(detector: ImageDetector, audio: np.ndarray, start: int) -> None:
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
