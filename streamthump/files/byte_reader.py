"""Reads a file or a pipe in exact amounts, with look-ahead."""

import hashlib
import os
import stat
from io import FileIO

from streamthump.files.pipes import wait_until_ready


class ByteReader:
    def __init__(self, file: FileIO) -> None:
        self.file = file
        status = os.fstat(file.fileno())
        # Not `seekable`, which on Windows is true of a pipe too.
        is_file = stat.S_ISREG(status.st_mode)
        self.origin = file.tell() if is_file else 0
        """The place in the file from which `position` and `size` count."""
        self.size = status.st_size - self.origin if is_file else None
        """None for a pipe."""
        self.position = 0
        self.pipe_sha256 = None if is_file else hashlib.sha256()
        self._ahead = b""

    def read(self, count: int) -> bytearray:
        """`count` bytes, or fewer only at the end."""
        buffer = bytearray(count)
        filled = min(count, len(self._ahead))
        buffer[:filled], self._ahead = self._ahead[:filled], self._ahead[filled:]
        while filled < count and (got := self._read_some(memoryview(buffer)[filled:])):
            filled += got
        del buffer[filled:]
        self.position += filled
        return buffer

    def peek(self, count: int) -> bytes:
        seen = bytes(self.read(count))
        self._ahead = seen + self._ahead
        self.position -= len(seen)
        return seen

    def seek(self, position: int) -> None:
        self.file.seek(self.origin + position)
        self.position, self._ahead = position, b""

    def start_here(self) -> None:
        """Count from here on, as if what has been read were no part of the file."""
        if self.size is not None:
            self.size -= self.position
        self.origin, self.position = self.origin + self.position, 0

    def _read_some(self, room: memoryview) -> int:
        while (got := self.file.readinto(room)) is None:  # Nothing yet, which is not the end.
            wait_until_ready(self.file.fileno())
        if self.pipe_sha256:
            self.pipe_sha256.update(room[:got])
        return got
