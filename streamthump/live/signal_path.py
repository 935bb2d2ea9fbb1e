"""Wires the buffers, the restorer and the player. It starts no thread and opens no device."""

import math
from typing import NamedTuple

import numpy as np

from streamthump.live.bridge import CHUNK_FRAMES, Bridge, filter_seconds
from streamthump.live.drift import ClockReading, DriftFollower
from streamthump.live.player import DEADLINE_FADE_SECONDS, Player
from streamthump.live.restorer import Restorer
from streamthump.live.shared_buffer import SharedBuffer
from streamthump.live.tally import Tally
from streamthump.settings import Settings

# What devices and headroom may add to the default look-ahead for a round trip under 400 ms.
OVERHEAD_SECONDS = 0.148
AMPLE_HEADROOM_SECONDS = 0.09
# An offset that keeps the player silent until the drift follower has seen both clocks.
NOT_YET = -(2**40)


class Route(NamedTuple):
    """What the signal path needs to know of its source and its output."""

    input_rate: float
    output_rate: float
    channels: int
    two_clocks: bool
    device_latency: float

    @property
    def is_resampled(self) -> bool:
        return self.two_clocks or self.input_rate != self.output_rate


def headroom_for(route: Route) -> float:
    """The seconds, on top of its look-ahead, that the restorer has to deliver a frame."""
    least = route.device_latency + DEADLINE_FADE_SECONDS  # devices move audio in whole buffers
    if route.is_resampled:
        least += filter_seconds(route.input_rate, route.output_rate)
        least += CHUNK_FRAMES / route.input_rate
    return max(least, min(AMPLE_HEADROOM_SECONDS, OVERHEAD_SECONDS - route.device_latency))


class SignalPath:
    """`capture` and `play` are for the audio callbacks: they only move samples.

    `restorer.step` and, on a resampled route, `resample` each need a thread that keeps calling it.
    """

    def __init__(self, route: Route, settings: Settings) -> None:
        self.route = route
        self.tally = Tally()
        self.raw = SharedBuffer(route.input_rate, route.channels)
        self.restorer = Restorer(self.raw, settings, self.tally.add_repair, self._note_restored)
        self.restored = self.restorer.restored
        self.delay = self.restorer.engine.latency / route.input_rate + headroom_for(route)
        """Seconds from `capture` to `play`."""
        self.capture_clock: ClockReading | None = None
        self.output_clock: ClockReading | None = None
        self._glitch_count = 0
        self._bridge: Bridge | None = None
        self._follower: DriftFollower | None = None
        buffers = self.raw, self.restored
        if route.is_resampled:
            self._bridge = Bridge(*buffers, route.output_rate, self._note_delivery)
            buffers = self._bridge.raw.target, self._bridge.restored.target
        self.player = Player(*buffers, offset=-round(self.delay * route.output_rate))
        if self._bridge and route.two_clocks:
            self.player.offset = NOT_YET
            self._follower = DriftFollower(self._bridge, self.player, self.delay)

    def capture(self, block: np.ndarray, time: float) -> None:
        self.raw.write(block)
        self.capture_clock = ClockReading(self.raw.end, time)

    def play(self, out: np.ndarray, time: float) -> None:
        self.player.fill(out)
        self.output_clock = ClockReading(self.player.output_frame_count, time)

    def forget_clocks(self) -> None:
        """The devices have stopped, and will start again as they did at first."""
        self.capture_clock = self.output_clock = None
        self.player.has_started = False
        if self._follower:
            self.player.offset = NOT_YET

    def note_glitch(self) -> None:
        """A device reported lost audio. Many do so as they start, before anything is heard."""
        self._glitch_count += self.player.has_started

    def resample(self) -> None:
        if self._bridge:
            self._bridge.step()
        capture, output = self.capture_clock, self.output_clock
        if self._follower and capture and output:
            self._follower.update(capture, output)

    def finish(self) -> None:
        """Restore and count the rest, once capture and `resample` have stopped."""
        self.restorer.finish()
        self.tally.settle(math.inf)

    @property
    def missed_count(self) -> int:
        # Nobody looked for thumps in a skipped backlog, so each counts as one miss.
        return self.tally.missed_count + self.restorer.skip_count

    @property
    def dropout_count(self) -> int:
        slip_count = self._follower.slip_count if self._follower else 0
        return self._glitch_count + self.player.gap_count + slip_count

    def _note_restored(self, start: int, stop: int) -> None:
        if not self._bridge:
            self._note_delivery(start, stop, start)

    def _note_delivery(self, start: int, stop: int, output_start: int) -> None:
        ratio = self.route.input_rate / self.route.output_rate
        self.tally.add_delivery(start, stop, round(self.player.lateness(output_start) * ratio))
