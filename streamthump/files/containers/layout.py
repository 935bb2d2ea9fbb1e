"""Finds the chunks and the audio in a file whose stated sizes may be false."""

import re

from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers.base import Chunk, Container, DamagedHeaderError

MAX_CHUNK_BYTES = 1 << 28
MAX_STRAY_BYTES = 512
"""So little after the stated end of the audio is a writer's litter, not more audio."""
APPENDED_TAG = re.compile(rb"LIST|[iI][dD]3[ \2\3\4]|APETAGEX")
ID3V1_BYTES = 128
CHUNK_ID = re.compile(rb"[ -~]{4}|.{16}", re.DOTALL)


class Layout:
    """Reads up to the first sample at once; `read_trailing` reads what follows the audio."""

    def __init__(self, container: Container, reader: ByteReader, id3_tags: list[bytes]) -> None:
        """`id3_tags` stood in front of the file, where most programs then refuse it."""
        self.container, self._reader = container, reader
        self.leading: list[Chunk] = []
        self.trailing: list[Chunk] = []
        self.appendix = b""
        """Bytes after the last chunk, such as an ID3v1 tag."""
        preamble = bytes(reader.read(container.preamble_bytes))
        while reader.peek(len(container.audio_id)) != container.audio_id:
            if not self._is_at_chunk():
                raise DamagedHeaderError
            self.leading.append(self._read_chunk())
        self.stated = container.enter_audio(reader, preamble, self.leading, self._read_header()[1])
        self.audio_start = reader.position
        self.leading += [Chunk(container.id3_id, tag) for tag in id3_tags]

    @property
    def chunks(self) -> list[Chunk]:
        return self.leading + self.trailing

    def audio_goes_on(self) -> bool:
        """Whether more audio follows the stated end, which the reader is within a frame of."""
        size = self.stated.audio_bytes or 0
        end = self.audio_start + size
        skip, padding = end - self._reader.position, len(self.container.padding(size))
        following = self._reader.peek(skip + padding + MAX_STRAY_BYTES)[skip:]
        if len(following) <= padding:
            return False
        # A crashed recorder leaves a file size that ends with the audio, or none at all.
        stated_room = (self.stated.file_bytes or self._reader.size or 0) - end
        for gap in (padding, 0):
            if self._is_at_chunk(skip + gap, stated_room) or APPENDED_TAG.match(following, gap):
                return False
        if size == 0:
            return True
        is_finished = self._reader.size is not None and self.stated.file_bytes == self._reader.size
        is_litter = is_finished and stated_room <= size // 100
        return len(following) >= MAX_STRAY_BYTES and not is_litter

    def read_trailing(self) -> None:
        """Read on from within a frame of the stated end of the audio."""
        size = self.stated.audio_bytes or 0
        self._reader.read(self.audio_start + size - self._reader.position)
        self._skip_padding(size)
        while self._is_at_chunk() and not self._is_at_id3v1():
            self.trailing.append(self._read_chunk())
        self.appendix = b"".join(iter(lambda: self._reader.read(1 << 16), b""))

    def _is_at_id3v1(self) -> bool:
        ahead = self._reader.peek(ID3V1_BYTES + 1)
        return len(ahead) == ID3V1_BYTES and ahead.startswith(b"TAG")

    def _is_at_chunk(self, offset: int = 0, room: int | None = None) -> bool:
        """Whether one starts `offset` bytes ahead that fits `room`, or else the file."""
        header = self.container.chunk_header
        raw = self._reader.peek(offset + header.size)[offset:]
        if len(raw) < header.size:
            return False
        chunk_id, size = header.unpack(raw)
        size -= self.container.counted_header_bytes
        if room is None and self._reader.size is not None:
            room = self._reader.size - self._reader.position - offset - header.size
        is_credible = bool(CHUNK_ID.fullmatch(chunk_id)) and 0 <= size <= MAX_CHUNK_BYTES
        return is_credible and (room is None or size <= room)

    def _read_header(self) -> tuple[bytes, int]:
        header = self.container.chunk_header
        chunk_id, size = header.unpack(self._reader.read(header.size))
        return chunk_id, size - self.container.counted_header_bytes

    def _read_chunk(self) -> Chunk:
        chunk_id, size = self._read_header()
        body = bytes(self._reader.read(size))
        self._skip_padding(size)
        return Chunk(chunk_id, body)

    def _skip_padding(self, size: int) -> None:
        # Some writers leave the padding out.
        padding, audio_id = len(self.container.padding(size)), self.container.audio_id
        if not padding or self._reader.peek(len(audio_id)) == audio_id:
            return
        if self._is_at_chunk(padding) or not self._is_at_chunk():
            self._reader.read(padding)
