"""Holds the delay steady between two clocks."""

from typing import NamedTuple

from streamthump.live.bridge import MAX_CORRECTION, Bridge
from streamthump.live.player import Player

UPDATE_SECONDS = 0.05
# A critically damped loop with a time constant of 20 s. A quicker one would turn the callbacks'
# jitter into wow; with this one, a drift of 1,000 ppm moves the delay by some 8 ms at first.
PROPORTIONAL_GAIN = 0.1
INTEGRAL_GAIN = PROPORTIONAL_GAIN**2 / 4
SMOOTHING_SECONDS = 2.0
# An error this large for this long is audio that a device lost, not drift.
SLIP_SECONDS, SLIP_PATIENCE_SECONDS = 0.03, 0.5


class ClockReading(NamedTuple):
    """A device had moved `frame_count` frames at `time`, in seconds on the computer's clock."""

    frame_count: int
    time: float


def _limited(correction: float) -> float:
    return max(-MAX_CORRECTION, min(correction, MAX_CORRECTION))


class DriftFollower:
    """Steers the bridge's ratio so that the buffers stay filled to `delay` seconds."""

    def __init__(self, bridge: Bridge, player: Player, delay: float) -> None:
        self.slip_count = 0
        self._bridge, self._player, self._delay = bridge, player, delay
        self._updated_at: float | None = None
        self._smoothed_error = 0.0
        self._drift = 0.0
        self._slipped_seconds = 0.0

    def update(self, capture: ClockReading, output: ClockReading) -> None:
        now = min(capture.time, output.time)
        if self._updated_at is not None and now - self._updated_at < UPDATE_SECONDS:
            return
        # A stall must not count as a long look at one reading.
        elapsed = min(now - (self._updated_at or now), 4 * UPDATE_SECONDS)
        self._updated_at = now
        # The fill moves in whole blocks. The callbacks' times tell where it is between them.
        played = output.frame_count + self._player.offset
        fill = self._bridge.seconds_between(capture.frame_count, played)
        error = fill + output.time - capture.time - self._delay
        if not self._player.has_started:
            self._jump(error)
        elif abs(error) < SLIP_SECONDS:
            self._slipped_seconds = 0.0
            self._steer(error, elapsed)
        elif self._slipped_seconds < SLIP_PATIENCE_SECONDS:
            self._slipped_seconds += elapsed
        else:
            self.slip_count += 1
            self._jump(error)

    def _steer(self, error: float, elapsed: float) -> None:
        self._smoothed_error += (error - self._smoothed_error) * elapsed / SMOOTHING_SECONDS
        self._drift = _limited(self._drift + INTEGRAL_GAIN * self._smoothed_error * elapsed)
        self._bridge.correction = _limited(self._drift + PROPORTIONAL_GAIN * self._smoothed_error)

    def _jump(self, error: float) -> None:
        self._player.offset += round(error * self._player.raw.samplerate)
        self._smoothed_error = self._slipped_seconds = 0.0
