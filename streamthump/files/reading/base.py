"""What every opened recording offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from io import FileIO
from pathlib import Path

import numpy as np

from streamthump.files.containers.layout import Layout
from streamthump.files.kinds import Kind
from streamthump.files.messages import clock
from streamthump.files.pcm import Pcm
from streamthump.files.samples import AudioFormat


class UnsupportedCodingError(Exception):
    """FFmpeg may still read it."""


class Source(ABC):
    audio: AudioFormat
    layout: Layout | None = None
    """The chunks, in a container that has them."""
    pcm: Pcm | None = None
    """The coding, where it is uncompressed."""
    max_frames: int | None = None

    def __init__(self, path: Path, file: FileIO, kind: Kind) -> None:
        self.path, self.file, self.kind = path, file, kind
        self.is_pipe = not file.seekable()
        self.warnings: list[str] = []

    @property
    def exact_frames(self) -> int | None:
        """The length, where it is certain before the audio is read."""
        return self.max_frames if self.pcm else None

    @property
    def bytes_read(self) -> int:
        return 0 if self.is_pipe else self.file.tell()

    @abstractmethod
    def blocks(self) -> Iterator[np.ndarray]:
        """Floats of shape (frames, channels), never empty, that hold each sample exactly."""

    @abstractmethod
    def close(self) -> None: ...

    def _warn_cut_short(self, frames: int) -> None:
        time = clock(frames / self.audio.samplerate)
        self.warnings.append(f"the file is truncated at {time}; it was read as far as it goes")
