"""What the chunked containers have in common."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from streamthump.files.byte_reader import ByteReader
from streamthump.files.pcm import Pcm
from streamthump.files.samples import AudioFormat


class Chunk(NamedTuple):
    id: bytes
    body: bytes


class Extent(NamedTuple):
    """What follows a header."""

    frames: int
    audio_bytes: int
    trailing_bytes: int
    """The audio's padding and the chunks after it."""


class StatedSizes(NamedTuple):
    """A header's word, which may be false. None where it says "unknown"."""

    audio_bytes: int | None
    file_bytes: int | None


class DamagedHeaderError(ValueError):
    pass


def find(chunks: Iterable[Chunk], chunk_id: bytes) -> bytes:
    for chunk in chunks:
        if chunk.id == chunk_id:
            return chunk.body
    raise DamagedHeaderError


class Container(ABC):
    name: str
    preamble_bytes: int
    chunk_header: struct.Struct
    """The id, then the size."""
    counted_header_bytes = 0
    """How much of its own header a chunk's size includes."""
    alignment = 2
    audio_id = b"data"
    id3_id = b"id3 "
    coding_ids: tuple[bytes, ...]
    """Chunks that say how the audio is stored, and so do not fit any other coding."""

    @abstractmethod
    def enter_audio(
        self, reader: ByteReader, preamble: bytes, leading: list[Chunk], size: int
    ) -> StatedSizes:
        """Move from the start of the audio chunk, whose body has `size` bytes, to its samples."""

    @abstractmethod
    def read_coding(self, chunks: list[Chunk]) -> Pcm | None:
        """None if the audio is compressed."""

    @abstractmethod
    def describe(self, audio: AudioFormat) -> list[Chunk]:
        """The coding chunks of a new file."""

    @abstractmethod
    def header(self, leading: list[Chunk], extent: Extent) -> bytes:
        """All that comes before the first sample."""

    def make_room(self, leading: list[Chunk], largest: Extent | None) -> list[Chunk]:
        """Add whatever keeps the header's length the same up to the `largest` extent."""
        return leading

    def recount(self, chunk: Chunk, frames: int) -> Chunk:
        """The chunk with its count of frames, if it has one, brought up to date."""
        return chunk

    def padding(self, size: int) -> bytes:
        return bytes(-size % self.alignment)

    def after_audio(self, audio_bytes: int, trailing: list[Chunk], frames: int) -> bytes:
        return self.padding(audio_bytes) + self.pack(trailing, frames)

    def pack_header(self, chunk_id: bytes, size: int) -> bytes:
        return self.chunk_header.pack(chunk_id, size + self.counted_header_bytes)

    def pack(self, chunks: Iterable[Chunk], frames: int = 0) -> bytes:
        return b"".join(
            self.pack_header(chunk_id, len(body)) + body + self.padding(len(body))
            for chunk_id, body in (self.recount(chunk, frames) for chunk in chunks)
        )
