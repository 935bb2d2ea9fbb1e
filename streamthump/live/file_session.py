"""Plays audio from a file through the live path."""

import time
from collections.abc import Iterator

import numpy as np

from streamthump.live.device_choice import choose_device
from streamthump.live.session import Session
from streamthump.live.streams import Streams
from streamthump.settings import Settings

FEED_SECONDS = 0.01
# A file, unlike a record, can be read early. Any more would make the keys feel slow.
READ_AHEAD_SECONDS = 0.25


class FileSession(Session):
    """`blocks` takes the capture's place, paced by the output's clock. `name` is for display."""

    def __init__(
        self,
        name: str,
        blocks: Iterator[np.ndarray],
        samplerate: float,
        channels: int,
        output: str | int | None,
        settings: Settings,
        buffer: float | None = None,
    ) -> None:
        super().__init__(settings, buffer)
        self._name, self._blocks = name, blocks
        self._streams = Streams(None, choose_device(output, "output"), samplerate, channels, buffer)
        self._unfed = np.empty((0, channels))
        self._silence = np.zeros((round(FEED_SECONDS * samplerate), channels))

    def _start(self) -> None:
        self._prepare()
        while self._feed():
            pass
        self._run_watched("file reader", self._feed, FEED_SECONDS)
        self._play()

    def _source_name(self) -> str:
        return self._name

    def _played_seconds(self) -> float:
        return self._signal_path.player.output_frame_count / self._signal_path.route.output_rate

    def _feed(self) -> bool:
        signal_path = self._signal_path
        due = round((self._played_seconds() + READ_AHEAD_SECONDS) * self.samplerate)
        wanted = due - signal_path.raw.end
        if wanted <= 0:
            return False
        if not len(self._unfed):
            self._unfed = next(self._blocks, self._silence)
            if self._unfed is self._silence and signal_path.restorer.stream_end is None:
                signal_path.restorer.stream_end = signal_path.raw.end
        signal_path.capture(self._unfed[:wanted], time.perf_counter())
        self._unfed = self._unfed[wanted:]
        return True

    def _has_ended(self) -> bool:
        end = self._signal_path.restorer.stream_end
        all_heard = end is not None and self._played_seconds() > end / self.samplerate + self.delay
        return all_heard or super()._has_ended()
