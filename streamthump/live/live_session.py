"""Plays a capture device through the engine."""

import itertools
import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from streamthump.live import portaudio
from streamthump.live.device_choice import RememberedDevice
from streamthump.live.portaudio import DeviceUnavailableError
from streamthump.live.reconnector import RETRY_SECONDS, Reconnector
from streamthump.live.recorder import Recorder, check_targets
from streamthump.live.session import WAIT_POLL_SECONDS, Session
from streamthump.live.shared_buffer import SharedBuffer
from streamthump.live.streams import Streams
from streamthump.live.threads import PollingThread
from streamthump.settings import Settings

RECORD_SECONDS = 0.1


class LiveSession(Session):
    """Plays `input` to `output` without its thumps, from `with` to the end of its block.

        with streamthump.LiveSession(input="USB", record="side-a.wav") as live:
            live.wait()

    A device is part of a name, an index, or None for the system's default. `samplerate` and
    `channels` (1 or 2) are the input's, and default to its own rate and to stereo if it has that.

    `record` and `record_raw` name .wav or .flac files for the restored and the untouched audio.
    Without `force`, neither replaces a file. If one stops early the music goes on, `status` says
    so, and the end of the `with` block raises.

    `buffer` is the seconds that each device holds. With `reconnect`, `with` waits until both
    devices work, and a lost one is waited for; `status` tells of it.

    `on_capture` gets each float32 (frames, channels) block first, and may change it in place. It
    runs in the audio callback, so it must be quick.

    A problem with a device or a file raises StreamthumpError.
    """

    def __init__(
        self,
        input: str | int | None = None,
        output: str | int | None = None,
        *,
        samplerate: float | None = None,
        channels: int | None = None,
        settings: Settings | None = None,
        record: str | os.PathLike[str] | None = None,
        record_raw: str | os.PathLike[str] | None = None,
        force: bool = False,
        buffer: float | None = None,
        reconnect: bool = False,
        on_capture: Callable[[np.ndarray], object] | None = None,
    ) -> None:
        super().__init__(settings, buffer)
        if channels not in (None, 1, 2):
            raise ValueError(f"channels must be 1 or 2, not {channels!r}")
        self._record = None if record is None else Path(record)
        self._record_raw = None if record_raw is None else Path(record_raw)
        self._force = force
        check_targets([path for path in (self._record, self._record_raw) if path], force)
        self._source = RememberedDevice(input, "input")
        self._sink = RememberedDevice(output, "output")
        self._samplerate, self._channels, self._on_capture = samplerate, channels, on_capture
        self._reconnect = reconnect
        if not reconnect:
            self._plan_streams()

    def _plan_streams(self) -> None:
        source, sink = self._source.find(), self._sink.find()
        samplerate = source.samplerate if self._samplerate is None else self._samplerate
        channels = self._channels or min(2, source.channels)
        self._streams = Streams(source, sink, samplerate, channels, self._buffer, self._on_capture)

    def _open_devices(self) -> None:
        if not self._reconnect:
            return super()._open_devices()
        for attempt in itertools.count():
            try:
                if attempt:
                    portaudio.rescan()
                self._plan_streams()
                return super()._open_devices()
            except DeviceUnavailableError as error:
                retry_at = time.monotonic() + RETRY_SECONDS
                while time.monotonic() < retry_at:
                    self.while_starting(str(error))
                    time.sleep(WAIT_POLL_SECONDS)

    def _start_devices(self) -> None:
        if not self._reconnect:
            return super()._start_devices()
        reconnector = Reconnector(self._streams, self._signal_path, self._find_devices_again)
        self._watchdog.reconnector = reconnector
        try:
            super()._start_devices()
        except DeviceUnavailableError as error:
            reconnector.disconnect(str(error))

    def _find_devices_again(self) -> None:
        self._streams.source, self._streams.sink = self._source.find(), self._sink.find()

    def _start(self) -> None:
        signal_path = self._prepare()
        self._play()
        # The buffers keep the start, so no file is replaced until the devices are known to work.
        while not (signal_path.capture_clock and signal_path.output_clock):
            self.wait(WAIT_POLL_SECONDS)
            if problem := self.status.device_problem:
                self.while_starting(problem)
        for path, buffer in (
            (self._record, signal_path.restored),
            (self._record_raw, signal_path.raw),
        ):
            if path:
                self._start_recording(path, buffer)

    def _start_recording(self, path: Path, buffer: SharedBuffer) -> None:
        reconnector = self._watchdog.reconnector
        recorder = Recorder(
            buffer, path, self._force, reconnector.first_frame if reconnector else 0
        )
        self._recorders.append(recorder)
        thread = PollingThread("recorder", recorder.step, RECORD_SECONDS, recorder.finish)
        # A slow disk is no reason to stop the music, so only an outright error counts.
        self._watchdog.watch(self._last_to_stop.enter_context(thread), may_stall=True)
