"""What every opened recording offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers.layout import Layout
from streamthump.files.kinds import PIPE, Kind
from streamthump.files.pcm import Pcm
from streamthump.files.samples import AudioFormat
from streamthump.messages import clock


class UnsupportedCodingError(Exception):
    """FFmpeg may still read it."""


class Damage(NamedTuple):
    """A stretch of the input that is not as it was written, in frames."""

    start: int
    end: int
    cause: Literal["undecodable", "truncated", "checksum"]


def input_name(path: Path) -> str:
    return "standard input" if path == PIPE else str(path)


class Source(ABC):
    audio: AudioFormat
    layout: Layout | None = None
    """The chunks, in a container that has them."""
    pcm: Pcm | None = None
    """The coding, where it is uncompressed."""
    stated_frames: int | None = None
    is_lossy = False
    tag_encoding: str | None = None
    """The user's word on the code page of tags that name none."""

    def __init__(self, path: Path, reader: ByteReader, kind: Kind) -> None:
        self.path, self.reader, self.kind = path, reader, kind
        self.is_pipe = reader.size is None
        self.warnings: list[str] = []
        self.damage: list[Damage] = []
        """Grows as the audio is read."""

    @property
    def exact_frames(self) -> int | None:
        """The length, where it is certain before the audio is read."""
        return self.stated_frames if self.pcm else None

    @property
    def bytes_read(self) -> int:
        return 0 if self.is_pipe else self.reader.file.tell()

    @abstractmethod
    def blocks(self) -> Iterator[np.ndarray]:
        """Floats of shape (frames, channels), never empty, that hold each sample exactly."""

    def close(self) -> None:
        self.reader.file.close()

    def _clock(self, frames: int, decimals: int = 1) -> str:
        return clock(frames / self.audio.samplerate, decimals)

    def _note_truncation(self, frames: int, stated_frames: int | None) -> None:
        self.damage.append(Damage(frames, max(frames, stated_frames or 0), "truncated"))
        time = self._clock(frames)
        self.warnings.append(f"the file is truncated at {time}; it was read as far as it goes")
