"""Follows a crack from turn to turn, so that what the verdict was sure of counts on later turns.

A dull crack comes as steadily as a kick drum, and the longer it lasts, the more the fitted verdict
takes it for one.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import dot
from streamthump.dsp.bands import LOW_STEP, frames
from streamthump.dsp.compiled import kernel
from streamthump.inference.estimate import TailEstimate
from streamthump.verdict.history import SAME_EVENT
from streamthump.verdict.turns import WOW, is_off_beat, turns_in

LEAD, WAVE, LAGS = 8, 64, 3  # low-band samples: before a finding, in all, and out of step
ALIKE = 0.7  # a match; asking less finds hardly any more cracks
MOST_SKIPPED = 2  # turns in a row on which the music may hide a crack
JITTER = frames(0.012)  # of a dull thump's onset
TURNS_KEPT = 8  # two of so many must agree, since one false repair must not bring on others
MOST_PASSAGES = 64  # a turn's worth on a badly worn disc; each costs a match


class Passage(NamedTuple):
    """A finding, as one turn of a crack that it may belong to."""

    frame: int
    wave: np.ndarray
    fitted: list[np.ndarray]  # the log odds on the last turns, ending with this one
    turn: float = 0.0  # in frames; 0 if nothing like it came a turn before
    agreed: np.ndarray | float = -np.inf  # the highest log odds that two earlier turns reached


def low_wave(tail: TailEstimate, frame: int) -> np.ndarray:
    """The low band's estimate at a finding, with zeros for what has not been heard."""
    wave = np.zeros((len(tail.damage), WAVE))
    heard = tail.damage[:, max(frame // LOW_STEP - tail.start - LEAD, 0) :][:, :WAVE]
    wave[:, : heard.shape[1]] = heard
    return wave


@kernel
def match_waves(one: np.ndarray, other: np.ndarray) -> float:
    """1 for equal waves, and less for another shape, size or side."""
    best, energy = 0.0, 1e-30
    for channel in range(len(one)):
        energy += dot(one[channel], one[channel]) + dot(other[channel], other[channel])
    for lag in range(LAGS + 1):
        early = late = 0.0
        for channel in range(len(one)):
            early += dot(one[channel, lag:], other[channel, : WAVE - lag])
            late += dot(other[channel, lag:], one[channel, : WAVE - lag])
        best = max(best, early, late)
    return 2 * best / energy


@kernel
def _since_alike(waves: np.ndarray, count: int, wave: np.ndarray, skipped: int) -> int:
    """How many passages ago the last like wave came, or 0. The ring `waves` has had `count`."""
    for ago in range(skipped + 1, min(count, len(waves)) + 1):
        if match_waves(waves[(count - ago) % len(waves)], wave) > ALIKE:
            return ago
    return 0


def _joined(last: Passage, new: Passage, turn_lengths: np.ndarray) -> Passage:
    """`new`, given the last passage with a like wave."""
    age, fitted = new.frame - last.frame, last.fitted
    if age <= JITTER:  # a pop and its swing
        return last._replace(fitted=[*fitted[:-1], np.maximum(fitted[-1], new.fitted[0])])
    count = round(age / last.turn) if last.turn else 0
    if 0 < count <= MOST_SKIPPED + 1 and abs(age - count * last.turn) < WOW * last.turn + JITTER:
        turn = last.turn + (age / count - last.turn) / len(fitted)
        agreed = np.maximum(last.agreed, np.sort(fitted, axis=0)[-2])
        return new._replace(fitted=(fitted + new.fitted)[-TURNS_KEPT:], turn=turn, agreed=agreed)
    is_a_turn = turns_in(age, turn_lengths) == 1
    return new._replace(fitted=fitted[-1:] + new.fitted, turn=age) if is_a_turn else new


class Cracks:
    def __init__(self, turn_lengths: np.ndarray) -> None:
        self._turn_lengths = turn_lengths
        self._passages: deque[Passage] = deque(maxlen=MOST_PASSAGES)
        self._waves, self._count = np.zeros(0), 0  # theirs again, in one array for the search

    def follow(self, frame: int, wave: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
        """A finding's log odds, raised to those that its crack has earned.

        The last like wave is asked, so a drum that also falls between the turns is no crack.
        """
        passages, new = self._passages, Passage(frame, wave, [log_odds])
        if not self._count:
            self._waves = np.zeros((MOST_PASSAGES, *wave.shape))
        if ago := _since_alike(self._waves, self._count, wave, 0):
            last = passages[-ago]
            if JITTER < frame - last.frame < SAME_EVENT:  # the tail's next lobe, maybe under a drum
                return log_odds
            new = _joined(last, new, self._turn_lengths)
            if not new.turn and frame - last.frame > JITTER:
                new = self._past_other_crossing(new, ago)
        passages.append(new)
        self._waves[self._count % MOST_PASSAGES], self._count = new.wave, self._count + 1
        return np.maximum(log_odds, new.agreed)

    def _past_other_crossing(self, new: Passage, ago: int) -> Passage:
        """A straight scratch crosses each turn twice, so that wave may be its other place."""
        passages, other = self._passages, self._passages[-ago].frame
        while ago and passages[-ago].frame == other:
            ago = _since_alike(self._waves, self._count, new.wave, ago)
        joined = _joined(passages[-ago], new, self._turn_lengths) if ago else new
        return joined if joined.turn and is_off_beat((new.frame - other) / joined.turn) else new
