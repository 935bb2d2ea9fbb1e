"""Pans each pair of channels so that its music lies in the middle, and pans the damage back.

The engine was fitted on music in the middle. Out of phase, a kick drum is just like a thump.
A pan is a slow rotation of the two channels, so it makes no click and can be undone.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from streamthump.detection.wiring import WIRING, Wiring, WiringDetector, follow_wiring
from streamthump.dsp.bands import frames

ANGLES = {
    Wiring.IN_PHASE: 0.0,
    Wiring.OUT_OF_PHASE: np.pi / 2,
    Wiring.LEFT_ONLY: np.pi / 4,
    Wiring.RIGHT_ONLY: -np.pi / 4,
}
DEAD_CHANNELS = {Wiring.LEFT_ONLY: 1, Wiring.RIGHT_ONLY: 0}
PAN_LENGTH = frames(0.09)  # so the sidebands that it gives a note lie within a few hertz
FORESEEN = frames(0.7)  # before a pan, in which a tail's estimate may have heard it
MOST_PANS = 32  # that are remembered for a pair: more than the longest delay can hold


class Pan(NamedTuple):
    start: int
    old: Wiring
    new: Wiring

    @property
    def stop(self) -> int:
        return self.start + PAN_LENGTH

    def angles(self, start: int, count: int) -> np.ndarray | float:
        old, new = ANGLES[self.old], ANGLES[self.new]
        if start >= self.stop:
            return new
        done = np.minimum(np.arange(start, start + count) - self.start, PAN_LENGTH) / PAN_LENGTH
        return old + (new - old) * np.sin(np.pi / 2 * done) ** 2

    def is_spent(self, frame: int) -> bool:
        """Whether the pair is as it came, from this frame on."""
        return self.new == Wiring.IN_PHASE and frame >= self.stop


NO_PAN = Pan(-PAN_LENGTH, Wiring.IN_PHASE, Wiring.IN_PHASE)


def _rotate(pair: np.ndarray, angles: np.ndarray | float) -> None:
    cosine, sine = np.cos(angles), np.sin(angles)
    pair[:] = cosine * pair[0] - sine * pair[1], sine * pair[0] + cosine * pair[1]


class Centring:
    def __init__(self, pairs: int) -> None:
        self._detector, self._heard = WiringDetector.new(pairs), 0
        self.pans: dict[int, deque[Pan]] = {}
        """The latest of each pair that has had one."""
        self._offsets: dict[int, np.ndarray] = {}  # panned with the audio, one would make a swing

    def centred(self, audio: np.ndarray) -> np.ndarray:
        """The stream's next (channels, frames), with their music in the middle."""
        start, self._heard = self._heard, self._heard + audio.shape[1]
        follow_wiring(self._detector, audio, start)
        for pair, wiring in enumerate(self._detector.tallies[:, WIRING].tolist()):
            pan = self.pans[pair][-1] if pair in self.pans else NO_PAN
            if wiring != pan.new and start >= pan.stop:
                pan = Pan(start, pan.new, Wiring(int(wiring)))
                self.pans.setdefault(pair, deque(maxlen=MOST_PANS)).append(pan)
                self._offsets.setdefault(pair, self._detector.offsets(pair))
            if not pan.is_spent(start):
                audio = audio.copy()
                own = audio[2 * pair : 2 * pair + 2]
                own -= self._offsets[pair]
                _rotate(own, pan.angles(start, audio.shape[1]))
                own += self._offsets[pair]
        return audio

    def pan_back(self, damage: np.ndarray, start: int) -> None:
        """In place, for (channels, frames) from `start` on. A dead channel is left alone."""
        for pair, pans in self.pans.items():
            earlier = damage[2 * pair : 2 * pair + 2]
            for pan in reversed(pans):
                first = max(pan.start - start, 0)
                own, earlier = earlier[:, first:], earlier[:, :first]
                if own.size and not pan.is_spent(start):
                    _rotate(own, -pan.angles(start + first, own.shape[1]))
                if pan.new in DEAD_CHANNELS:
                    dead = DEAD_CHANNELS[pan.new]
                    own[dead] = earlier[dead, max(pan.start - FORESEEN - start, 0) :] = 0
