"""Reads Ogg Vorbis and Opus, and sees what libsndfile passes over in silence."""

import os
import struct
from io import FileIO
from pathlib import Path

from streamthump.files.kinds import Kind
from streamthump.files.reading.base import UnsupportedCodingError
from streamthump.files.reading.compressed import CompressedSource

PAGE = struct.Struct("<5sBqIIIB")  # magic, flags, position, serial, number, checksum, segments
PAGE_MAGIC = b"OggS\0"
MAX_PAGE_BYTES = 65_307
IS_LAST_PAGE = 4


class OggSource(CompressedSource):
    def __init__(self, path: Path, file: FileIO) -> None:
        file.seek(0)
        start = file.read(64)
        file.seek(max(0, file.seek(0, os.SEEK_END) - 2 * MAX_PAGE_BYTES))
        end = file.readall()
        last_page = end[end.rfind(PAGE_MAGIC) :].ljust(PAGE.size, b"\0")
        magic, flags, _, serial, _, _, segments = PAGE.unpack_from(last_page)
        if magic == PAGE_MAGIC and serial and struct.pack("<I", serial) != start[14:18]:
            raise UnsupportedCodingError  # Several streams in a row: only the first would be read.
        page_bytes = PAGE.size + segments + sum(last_page[PAGE.size :][:segments])
        self._is_whole = bool(flags & IS_LAST_PAGE) and len(last_page) >= page_bytes
        super().__init__(path, file, Kind.Opus if b"OpusHead" in start else Kind.Ogg)

    def _is_cut_short(self, frames: int) -> bool:
        return not self._is_whole
