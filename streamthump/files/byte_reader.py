"""Reads a file or a pipe in exact amounts, with look-ahead."""

import os
import stat
from io import FileIO


class ByteReader:
    def __init__(self, file: FileIO) -> None:
        self.file = file
        status = os.fstat(file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        """None for a pipe."""
        self.position = 0
        self._ahead = b""

    def read(self, count: int) -> bytearray:
        """`count` bytes, or fewer only at the end."""
        buffer = bytearray(count)
        filled = min(count, len(self._ahead))
        buffer[:filled], self._ahead = self._ahead[:filled], self._ahead[filled:]
        while filled < count and (got := self.file.readinto(memoryview(buffer)[filled:])):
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
        self.position, self._ahead = self.file.seek(position), b""
