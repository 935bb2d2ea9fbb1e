"""Pans each pair of channels so that its music lies near the middle, and pans the damage back.

The engine was fitted on music with its bass in the middle. Anywhere else, a kick drum is just like
a thump. A pan changes slowly, so it makes no click, and it can be undone.
"""

from typing import NamedTuple

import numpy as np

from streamthump.detection.stereo_image import Image, ImageDetector, follow_images
from streamthump.dsp.bands import frames

NARROWED = 0.5  # of the side: at any balance, no sound in phase then goes out of phase
FOLLOWED = 0.6  # of the bass's balance; any more, and a drum in the far channel looks like a pop
BALANCE_STEP = 0.15  # a smaller change is not followed
PAN_LENGTH = frames(0.09)  # so the sidebands that it gives a note lie within a few hertz
FORESEEN = frames(0.7)  # before a pan, in which a tail's estimate may have heard it
MOST_PANS = 32  # that are remembered for a pair: more than the longest delay can hold


class Position(NamedTuple):
    """The pair is rotated. Its side then loses its share of the mid, and is scaled."""

    angle: float = 0.0
    balance: float = 0.0
    width: float = 1.0
    dead_channel: int | None = None


AS_IT_CAME = Position()


def _position_for(image: Image, present: Position) -> Position:
    if image.dead_channel is not None:
        return Position(balance=2 * image.dead_channel - 1, dead_channel=image.dead_channel)
    angle = np.pi / 2 * image.is_out_of_phase
    if not image.is_split:
        return Position(angle)
    sign = -1 if angle else 1  # the rotation swaps the channels
    balance = round(sign * FOLLOWED * image.balance, 1)
    is_near = present.width < 1 and abs(balance - present.balance) < BALANCE_STEP
    return Position(angle, present.balance if is_near else balance, NARROWED)


class Pan(NamedTuple):
    start: int
    old: Position
    new: Position

    @property
    def stop(self) -> int:
        return self.start + PAN_LENGTH

    def is_spent(self, frame: int) -> bool:
        """Whether the pair is as it came, from this frame on."""
        return self.new == AS_IT_CAME and frame >= self.stop

    def apply(self, pair: np.ndarray, start: int) -> None:
        """In place, for (2, frames) from `start` on."""
        angle, balance, width = self._course(start, pair.shape[1])
        _rotate(pair, angle)
        _change_side(pair, width, -width * balance)

    def undo(self, pair: np.ndarray, start: int) -> None:
        angle, balance, width = self._course(start, pair.shape[1])
        _change_side(pair, 1 / width, balance)
        _rotate(pair, -angle)

    def _course(self, start: int, count: int) -> np.ndarray:
        """Rows of the angle, the balance and the width: for each frame, or one for all."""
        old, new = np.array([self.old[:3], self.new[:3]])[..., None]
        if start >= self.stop:
            return new
        done = np.minimum(np.arange(start, start + count) - self.start, PAN_LENGTH) / PAN_LENGTH
        return old + (new - old) * np.sin(np.pi / 2 * done) ** 2


NO_PAN = Pan(-PAN_LENGTH, AS_IT_CAME, AS_IT_CAME)
Pans = dict[int, tuple[Pan, ...]]  # the latest of each pair that has had one


def _rotate(pair: np.ndarray, angle: np.ndarray) -> None:
    if angle.any():
        cosine, sine = np.cos(angle), np.sin(angle)
        pair[:] = cosine * pair[0] - sine * pair[1], sine * pair[0] + cosine * pair[1]


def _change_side(pair: np.ndarray, gain: np.ndarray, share_of_mid: np.ndarray) -> None:
    if share_of_mid.any() or (gain != 1).any():
        mid = (pair[0] + pair[1]) / 2
        side = gain * (pair[0] - mid) + share_of_mid * mid
        pair[0], pair[1] = mid + side, mid - side


class Centring:
    def __init__(self, pairs: int) -> None:
        self._detector, self._heard = ImageDetector.new(pairs), 0
        self.pans: Pans = {}
        """Replaced at each change, since another thread may hold the earlier ones."""
        self._offsets: dict[int, np.ndarray] = {}  # panned with the audio, one would make a swing

    def latest_pan(self, pair: int) -> Pan:
        return self.pans[pair][-1] if pair in self.pans else NO_PAN

    def centred(self, audio: np.ndarray) -> np.ndarray:
        """The stream's next (channels, frames), with their music near the middle."""
        start, self._heard = self._heard, self._heard + audio.shape[1]
        follow_images(self._detector, audio, start)
        for pair, image in enumerate(self._detector.images()):
            pan = self.latest_pan(pair)
            if start >= pan.stop and (position := _position_for(image, pan.new)) != pan.new:
                pan = Pan(start, pan.new, position)
                self.pans = self.pans | {pair: (*self.pans.get(pair, ()), pan)[-MOST_PANS:]}
                self._offsets.setdefault(pair, self._detector.offsets(pair))
            if not pan.is_spent(start):
                audio = audio.copy()
                own = audio[2 * pair : 2 * pair + 2]
                own -= self._offsets[pair]
                pan.apply(own, start)
                own += self._offsets[pair]
        return audio


def pan_back(pans: Pans, damage: np.ndarray, start: int) -> None:
    """In place, for (channels, frames) from `start` on. A dead channel is left alone."""
    for pair, own_pans in pans.items():
        earlier = damage[2 * pair : 2 * pair + 2]
        for pan in reversed(own_pans):
            first = max(pan.start - start, 0)
            own, earlier = earlier[:, first:], earlier[:, :first]
            if own.size and not pan.is_spent(start):
                pan.undo(own, start + first)
            if (dead := pan.new.dead_channel) is not None:
                own[dead] = earlier[dead, max(pan.start - FORESEEN - start, 0) :] = 0
