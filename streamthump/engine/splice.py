"""Joins the accepted clicks and the low band's estimates into the damage that is subtracted.

    damage = clicks + gain × (the low band's estimate − the clicks' own low band)

The gain is 1 inside a tail, and falls linearly at its end.
"""

from dataclasses import dataclass

import numpy as np

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, frames, from_low_band, to_low_band
from streamthump.dsp.compiled import kernel
from streamthump.engine.analysis import LOW_MARGIN
from streamthump.engine.examiner import Examiner
from streamthump.engine.tail_refiner import TailRefiner
from streamthump.inference.click_track import ClickTrack
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.inference.extent import Extent
from streamthump.inference.swings import is_later_lobe
from streamthump.settings import Settings

CROSSFADE = 4 * LOW_STEP  # from one hop's estimate of a tail to the next
FADE_IN = 96
SHORTEST_TAIL = frames(0.02)
LEAST_GAP = frames(0.04)  # a swing that follows a hit more closely is that hit's own
QUIET_SPAN = 52  # low-band samples; a shorter lull may be a slow swing's zero crossing
DIED_AWAY = 2e-4  # of the tail's highest power
LOST_IN_MUSIC = 2e-3  # of the music's power in the low band
NEVER = 2**62


@dataclass
class Tail:
    onset: int
    last_hit: int
    fade_start: int = NEVER
    highest_power: float = 0.0


@kernel
def _first_lull(
    power: np.ndarray, audio: np.ndarray, damage: np.ndarray, highest: float, ends: tuple[int, int]
) -> int:
    """The first sample in the range `ends` at which a lull ends; or else the range's end."""
    music, quiet = 0.0, QUIET_SPAN
    for channel in range(len(audio)):
        for t in range(len(power)):
            music += (audio[channel, t] - damage[channel, t]) ** 2 / audio.size
    for t in range(min(ends[1], len(power))):
        quiet = 0 if power[t] > max(DIED_AWAY * highest, LOST_IN_MUSIC * music) else quiet + 1
        if t >= ends[0] and quiet >= QUIET_SPAN:
            return t
    return ends[1]


@kernel
def _raise_gain(gain: np.ndarray, onset: int, end: int, fade: int) -> None:
    """To that of one tail."""
    for t in range(len(gain)):
        gain[t] = max(gain[t], min((t - onset + 1) / FADE_IN, (end - t) / (fade + 1), 1.0))


class Splicer:
    def __init__(self, examiner: Examiner, settings: Settings) -> None:
        channels, self._examiner = 2 * examiner.analysis.pairs, examiner
        self._clicks = ClickTrack(channels + 1, examiner.capacity)
        self._refiner = TailRefiner(examiner)
        self._fade = max(frames(settings.fade), 1)
        self._longest = frames(settings.window) - self._fade
        self._tails: list[Tail] = []
        self._overhang: np.ndarray | None = None  # the last hop's estimate, past its final frames

    @property
    def tail_end(self) -> int:
        """Of the tails that have begun by the end of this hop's final frames."""
        begun = (tail for tail in self._tails if tail.onset < self._examiner.stop)
        return max((tail.fade_start + self._fade for tail in begun), default=-NEVER)

    @property
    def latest_click(self) -> int:
        return self._clicks.latest

    def is_in_tail(self, frame: int) -> bool:
        return any(tail.onset <= frame < tail.fade_start for tail in self._tails)

    def add_click(self, click: ClickEstimate, extent: Extent) -> None:
        damage = self._clicks.continued(click.frame, click.damage, extent.onset)
        self._clicks.lay(click.frame, np.vstack([damage, extent.roughness]), extent.weights)

    def add_pulse(self, onset: int, damage: np.ndarray) -> None:
        """A click with its whole tail, on top of what is planned."""
        held = self._clicks.read(onset, onset + damage.shape[1])
        held[:-1] += damage
        self._clicks.write(onset, held)

    def planned(self, start: int, stop: int) -> np.ndarray:
        """The clicks and pulses that have been added."""
        return self._clicks.read(start, stop)[:-1]

    def add_tail(self, onset: int) -> None:
        if self._tails and (tail := self._tails[-1]).fade_start == NEVER:
            tail.onset, tail.last_hit = min(tail.onset, onset), max(tail.last_hit, onset)
        else:
            self._tails.append(Tail(onset, onset))

    def spare_drum(self, frame: int) -> None:
        """Fade the tail out by this swing, or as soon after as can be."""
        tail, estimate = self._tails[-1], self._examiner.tails.current()
        is_own = is_later_lobe(estimate.damage, estimate.power, frame // LOW_STEP - estimate.start)
        earliest = max(self._examiner.start, tail.last_hit + SHORTEST_TAIL)
        if frame > tail.last_hit + LEAST_GAP and not is_own:
            tail.fade_start = min(tail.fade_start, max(frame - self._fade, earliest))

    def render(self) -> np.ndarray | None:
        """This hop's final frames of the damage, or None if there is none.

        A last row tells where a click is rough, from 0 to 1.
        """
        start, stop = self._examiner.start, self._examiner.stop
        self._tails = [tail for tail in self._tails if tail.fade_start + self._fade > start]
        has_tail = self.tail_end > start
        if not has_tail:
            self._overhang = None
            if self._clicks.end <= start:
                return None
        damage = self._clicks.read(start, stop)
        if has_tail:
            self._end_if_over(self._tails[-1], self._examiner.tails.current())
            gain = self._gain(start, stop)
            damage[:-1] += gain * self._beyond_clicks(self._refiner.current(), start, stop)
            self._refiner.note_removal(gain[::LOW_STEP])
        return damage

    def _end_if_over(self, tail: Tail, estimate: TailEstimate) -> None:
        start, stop = self._examiner.start, self._examiner.stop
        if tail.fade_start < NEVER or tail.onset >= stop:
            return
        power, origin = estimate.power, estimate.start
        seen = power[
            max(start, tail.onset) // LOW_STEP - origin : stop // LOW_STEP - origin + LOW_REACH
        ]
        tail.highest_power = max(tail.highest_power, seen.max())
        ahead = min(QUIET_SPAN * 3 // 4, estimate.stop - stop // LOW_STEP)
        first = max(start, tail.last_hit + SHORTEST_TAIL) // LOW_STEP
        ends = first - origin + ahead, stop // LOW_STEP - origin + ahead
        lull = _first_lull(power, estimate.audio, estimate.damage, tail.highest_power, ends)
        end = min(max(tail.last_hit + self._longest, start), (lull + origin - ahead) * LOW_STEP)
        if end < stop:
            tail.fade_start = end

    def _gain(self, start: int, stop: int) -> np.ndarray:
        gain = np.zeros(stop - start)
        for tail in self._tails:
            _raise_gain(gain, tail.onset - start, tail.fade_start + self._fade - start, self._fade)
        return gain

    def _beyond_clicks(self, estimate: TailEstimate, start: int, stop: int) -> np.ndarray:
        first, last = start - LOW_MARGIN, stop + CROSSFADE + LOW_MARGIN
        low = estimate.damage[
            :, first // LOW_STEP - estimate.start : last // LOW_STEP - estimate.start
        ].copy()
        if self._clicks.end > first - LOW_MARGIN:
            low -= to_low_band(self.planned(first - LOW_MARGIN, last + LOW_MARGIN))
        beyond = from_low_band(low)
        if self._overhang is not None:
            beyond[:, :CROSSFADE] += (self._overhang - beyond[:, :CROSSFADE]) * _FALL
        self._overhang = beyond[:, -CROSSFADE:]
        return beyond[:, :-CROSSFADE]


_FALL = np.hanning(2 * CROSSFADE + 1)[CROSSFADE:-1]
