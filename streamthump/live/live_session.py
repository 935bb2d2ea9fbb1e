"""Plays a capture device through the engine."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from streamthump.live.devices import choose_device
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
        on_capture: Callable[[np.ndarray], object] | None = None,
    ) -> None:
        super().__init__(settings)
        if channels not in (None, 1, 2):
            raise ValueError(f"channels must be 1 or 2, not {channels!r}")
        self._record = None if record is None else Path(record)
        self._record_raw = None if record_raw is None else Path(record_raw)
        self._force = force
        check_targets([path for path in (self._record, self._record_raw) if path], force)
        source, sink = choose_device(input, "input"), choose_device(output, "output")
        self._streams = Streams(
            source,
            sink,
            source.samplerate if samplerate is None else samplerate,
            channels or min(2, source.channels),
            on_capture,
        )

    def _start(self) -> None:
        signal_path = self._prepare()
        self._play()
        # The buffers keep the start, so no file is replaced until the devices are known to work.
        while not (signal_path.capture_tick and signal_path.output_tick):
            self.wait(WAIT_POLL_SECONDS)
        for path, buffer in (
            (self._record, signal_path.restored),
            (self._record_raw, signal_path.raw),
        ):
            if path:
                self._start_recording(path, buffer)

    def _start_recording(self, path: Path, buffer: SharedBuffer) -> None:
        recorder = Recorder(buffer, path, self._force)
        self._recorders.append(recorder)
        thread = PollingThread("recorder", recorder.step, RECORD_SECONDS, recorder.finish)
        # A slow disk is no reason to stop the music, so only an outright error counts.
        self._watchdog.watch(self._last_to_stop.enter_context(thread), may_stall=True)
