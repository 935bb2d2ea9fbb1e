"""The restorer and the player for a stream with no clock. It starts no thread."""

import math

import numpy as np

from streamthump.live.pacing import Pace
from streamthump.live.player import Player
from streamthump.live.restorer import Restorer
from streamthump.live.shared_buffer import SharedBuffer
from streamthump.live.tally import Tally
from streamthump.settings import Settings

# Beyond the look-ahead. No live source gets this far ahead of what we have handed on.
FAST_SOURCE_SECONDS = 2.0
FULL_SECONDS = 4.0


class PipePath:
    """Hands each frame on as soon as it is restored, or unrepaired once it is due.

    A frame is due `buffer` seconds after the end of its look-ahead has arrived, at the pace of
    real time. Nothing falls due if the source is not `live`, is far ahead, or has ended.

    `accept`, `restorer.step` and `take` may each have a thread.
    """

    def __init__(
        self,
        samplerate: float,
        channels: int,
        settings: Settings,
        buffer: float,
        live: bool,
    ) -> None:
        self.tally = Tally()
        self._raw = SharedBuffer(samplerate, channels, np.float64)  # holds 32-bit samples exactly
        self.restorer = Restorer(
            self._raw,
            settings,
            self.tally.add_repair,
            self._note_delivery,
            present=lambda: self._player.position,
        )
        self._player = Player(self._raw, self.restorer.restored, offset=0)
        self._pace, self._buffer, self._is_live = Pace(samplerate), buffer, live
        self._delivered_to = 0
        self._has_last_frame = False

    @property
    def has_room(self) -> bool:
        return self._seconds_ahead() < FULL_SECONDS

    @property
    def is_finished(self) -> bool:
        return self._has_last_frame and self._player.position == self._raw.end

    @property
    def seconds(self) -> float:
        """How much has been handed on."""
        return self._player.position / self._raw.samplerate

    @property
    def missed_count(self) -> int:
        return self.tally.missed_count + self.restorer.skip_count

    def accept(self, block: np.ndarray, time: float) -> None:
        self._raw.write(block)
        self._pace.note_arrival(self._raw.end, time)

    def end_input(self) -> None:
        self.restorer.stream_end = self._raw.end

    def take(self, time: float) -> np.ndarray:
        """The frames that are ready or due, which may be none."""
        player = self._player
        due = self._pace.frames_by(time - self._buffer) - self.restorer.engine.latency
        if self.restorer.stream_end is None:
            # The player needs restored audio in hand, to fade a repair out if no more comes.
            stop = self._delivered_to - player.fade_frames
            if self._is_live and self._seconds_ahead() < FAST_SOURCE_SECONDS:
                stop = max(stop, due)
        else:
            self._has_last_frame = player.is_complete = self._delivered_to == self._raw.end
            stop = self._raw.end if self._has_last_frame else 0
        out = np.empty((max(stop - player.position, 0), self._raw.channels))
        player.fill(out)
        return out

    def finish(self) -> None:
        """Count the last repairs, once the restorer has stopped."""
        self.tally.settle(math.inf)

    def _seconds_ahead(self) -> float:
        frames = self._raw.end - self._player.position - self.restorer.engine.latency
        return frames / self._raw.samplerate

    def _note_delivery(self, start: int, stop: int) -> None:
        self.tally.add_delivery(start, stop, self._player.lateness(start) if self.seconds else 0)
        # Only now, or frames that were handed on at once would be counted as late.
        self._delivered_to = stop
