"""The little that streamthump needs of FFmpeg's libraries, which PyAV brings along."""

import os
from collections.abc import Iterator
from contextlib import suppress
from io import FileIO
from typing import Any

import av
import numpy as np

from streamthump.files.reading.base import UnsupportedCodingError

SEARCH_BYTES = 1 << 16
CHECK_STRICTLY = {"err_detect": "crccheck+explode"}
CHECKED_CODECS = ("flac", "wavpack", "ape")
"""Their frames have checksums. Those of MP3 are optional, and some encoders got them wrong."""


class FilePart:
    """A file from `start` on. It keeps its own place, so that others may read the file too."""

    def __init__(self, file: FileIO, start: int) -> None:
        self._file, self._start, self._position = file, start, 0
        self.size = os.fstat(file.fileno()).st_size - start

    def read(self, count: int) -> bytes:
        if not 0 <= self._position < self.size:
            return b""
        self._file.seek(self._start + self._position)
        data = self._file.read(count)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position


def find(file: FileIO, magic: bytes, start: int) -> int | None:
    """The next place of `magic` in the file."""
    while True:
        file.seek(start)
        data = file.read(SEARCH_BYTES)
        if magic in data:
            return start + data.index(magic)
        if len(data) < SEARCH_BYTES:
            return None
        start += SEARCH_BYTES - len(magic)


class Demuxer:
    """The first audio stream of a file, from byte `start` on."""

    def __init__(self, file: FileIO, start: int, format_name: str) -> None:
        self.start = start
        self.has_failed = False
        try:
            # The format is always named: a guessed one could be a playlist that opens other files.
            part: Any = FilePart(file, start)
            self._container = av.open(part, "r", format=format_name, metadata_errors="ignore")
        except av.FFmpegError:
            raise UnsupportedCodingError from None
        self.stream: Any = next(iter(self._container.streams.audio), None)
        self.decoder: Any = self.stream and self.stream.codec_context
        if not (self.decoder and self.decoder.format and self.decoder.sample_rate):
            self.close()
            raise UnsupportedCodingError
        if self.decoder.name in CHECKED_CODECS:
            self.decoder.options = dict(CHECK_STRICTLY)
        self.decoder.thread_count = 1  # Threads would report a failure some packets late.

    def packets(self) -> Iterator[Any]:
        try:
            yield from (packet for packet in self._container.demux(self.stream) if packet.size)
        except av.FFmpegError:
            self.has_failed = True

    def to_frames(self, ticks: int) -> int:
        return round(ticks * self.stream.time_base * self.decoder.sample_rate)

    def close(self) -> None:
        self._container.close()


def decode(decoder: Any, packet: Any) -> list[av.AudioFrame] | None:
    """None for a damaged packet. One that is all priming or padding gives no frames."""
    with suppress(av.FFmpegError):
        return decoder.decode(packet)
    return None


def samples_of(frames: list[av.AudioFrame]) -> np.ndarray:
    """Floats of shape (frames, channels), with full scale at 1."""
    stored = np.concatenate([_stored(frame) for frame in frames])
    if stored.dtype.kind == "f":
        return stored.astype(np.float64)
    samples = stored * 2.0 ** (1 - 8 * stored.itemsize)
    return samples - 1 if stored.dtype.kind == "u" else samples


def _stored(frame: av.AudioFrame) -> np.ndarray:
    array = frame.to_ndarray()
    return array.T if frame.format.is_planar else array.reshape(frame.samples, -1)
