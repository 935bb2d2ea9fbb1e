"""Filters raw audio from one descriptor to another."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from streamthump.errors import StreamthumpError
from streamthump.live.pipe_ends import is_file, read_some, write_all
from streamthump.live.pipe_path import PipePath
from streamthump.live.threads import PollingThread, responsive_interpreter
from streamthump.live.watchdog import CHECK_SECONDS, THREAD_PATIENCE_SECONDS, Heartbeat, failure_of
from streamthump.settings import Settings

POLL_SECONDS = 0.002
# How the files begin that are most often piped in by mistake. A header would shift the frames.
FILE_SIGNATURES = {b"RIFF": "WAV", b"RF64": "WAV", b"fLaC": "FLAC", b"OggS": "Ogg", b"FORM": "AIFF"}


class RawFormat(NamedTuple):
    samplerate: int
    channels: int
    frame_bytes: int
    decode: Callable[[bytes], np.ndarray]
    encode: Callable[[np.ndarray], bytes | memoryview]


class PipeFilter:
    """As many bytes leave as came in, and in their places.

    Reading, restoring and writing each have a thread, so that none holds up another, and so that
    the caller's thread can take a Ctrl-C on Windows too.
    """

    def __init__(
        self, source: int, sink: int, raw_format: RawFormat, settings: Settings, buffer: float
    ) -> None:
        self._source, self._sink, self._format = source, sink, raw_format
        self.path = PipePath(
            raw_format.samplerate, raw_format.channels, settings, buffer, live=not is_file(source)
        )
        self._part_frame = b""
        self._is_first_read = True
        self._is_done = False

    def run(self, on_check: Callable[[], object] = lambda: None) -> None:
        """Until the input ends. `on_check` is called every CHECK_SECONDS."""
        engine = PollingThread("engine", self.path.restorer.step, POLL_SECONDS, self.path.finish)
        threads = [
            engine,
            PollingThread("reader", self._read, POLL_SECONDS, may_block=True),
            PollingThread("writer", self._write, POLL_SECONDS, may_block=True),
        ]
        heartbeat = Heartbeat(
            lambda: engine.step_count,
            THREAD_PATIENCE_SECONDS,
            "the engine failed: it does not respond",
        )
        with responsive_interpreter(), ExitStack() as running:
            for thread in threads:
                running.enter_context(thread)
            while not self._is_done:
                time.sleep(CHECK_SECONDS)
                for thread in threads:
                    if isinstance(thread.error, BrokenPipeError):
                        raise thread.error
                    if thread.error:
                        raise failure_of(thread.name, thread.error)
                if heartbeat.has_stopped():
                    raise StreamthumpError(heartbeat.complaint)
                on_check()

    def _read(self) -> bool:
        if self.path.restorer.stream_end is not None or not self.path.has_room:
            return False
        fresh = read_some(self._source)
        if not fresh:
            self.path.end_input()
            return False
        if self._is_first_read and (kind := FILE_SIGNATURES.get(fresh[:4])):
            raise StreamthumpError(
                f"the input is {kind}, not raw PCM; send it without a header "
                "(arecord -t raw), or use `streamthump restore`"
            )
        self._is_first_read = False
        content = self._part_frame + fresh
        whole = len(content) - len(content) % self._format.frame_bytes
        self._part_frame = content[whole:]
        if whole:
            self.path.accept(self._format.decode(content[:whole]), time.perf_counter())
        return True

    def _write(self) -> None:
        block = self.path.take(time.perf_counter())
        if len(block):
            write_all(self._sink, self._format.encode(block))
        if self.path.is_finished and not self._is_done:
            write_all(self._sink, self._part_frame)
            self._is_done = True
