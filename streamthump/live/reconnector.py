"""Opens the devices again after one was lost."""

import time
from collections.abc import Callable
from typing import NamedTuple

from streamthump.live import portaudio
from streamthump.live.portaudio import DeviceUnavailableError
from streamthump.live.signal_path import SignalPath
from streamthump.live.streams import Streams

RETRY_SECONDS = 1.0


class Gap(NamedTuple):
    """A time without a device. The recordings leave it out."""

    position: float
    """Seconds into the recordings."""
    seconds: float


class Reconnector:
    """The signal path, and so the engine and the recordings, outlast each gap."""

    def __init__(
        self, streams: Streams, signal_path: SignalPath, find_devices: Callable[[], None]
    ) -> None:
        self.problem: str | None = None
        """Why nothing plays, while that is so."""
        self.gaps: tuple[Gap, ...] = ()
        self.first_frame = 0
        """Where the recordings start: what was captured before both devices worked is left out."""
        self._has_played = False
        self._streams, self._signal_path, self._find_devices = streams, signal_path, find_devices
        self._retry_at = 0.0
        self._lost_at: float | None = None
        self._lost_position = 0.0

    def disconnect(self, problem: str) -> None:
        self.problem = problem
        self._streams.close()
        path = self._signal_path
        if self._lost_at is None and path.capture_clock and path.output_clock:
            self._has_played = True
            self._lost_at = min(path.capture_clock.time, path.output_clock.time)
            self._lost_position = (path.raw.end - self.first_frame) / path.route.input_rate
        if not self._has_played:
            self.first_frame = path.raw.end
        path.forget_clocks()

    def step(self) -> None:
        """Raises StreamthumpError for a problem that waiting cannot mend."""
        if not self.problem:
            return
        path = self._signal_path
        if path.capture_clock and path.output_clock:
            if self._lost_at is not None:
                self.gaps += (Gap(self._lost_position, time.perf_counter() - self._lost_at),)
            self.problem = self._lost_at = None
        elif not self._streams.is_open and time.monotonic() >= self._retry_at:
            try:
                portaudio.rescan()
                self._find_devices()
                self._streams.open()
                self._streams.start(path)
            except DeviceUnavailableError as error:
                self.disconnect(str(error))
            self._retry_at = time.monotonic() + RETRY_SECONDS
