"""Reads and writes a descriptor as bytes come, on POSIX and on Windows."""

import errno
import os
import stat
import time

from streamthump.errors import StreamthumpError

READ_BYTES = 1 << 16
# For a descriptor that the program at its other end has made non-blocking.
RETRY_SECONDS = 0.002
# Windows can report a pipe that was closed at its other end as an invalid argument.
CLOSED_ERRORS = (errno.EPIPE, errno.EINVAL)


def is_file(descriptor: int) -> bool:
    """`seekable` would not do: on Windows, it is true of a pipe."""
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def read_some(descriptor: int) -> bytes:
    """Waits for at least a byte. Empty at the end."""
    while True:
        try:
            return os.read(descriptor, READ_BYTES)
        except BlockingIOError:
            time.sleep(RETRY_SECONDS)
        except OSError as error:
            if error.errno in CLOSED_ERRORS and not is_file(descriptor):
                return b""
            raise StreamthumpError(f"cannot read the input: {error.strerror}") from None


def write_all(descriptor: int, content: bytes | memoryview) -> None:
    """Raises BrokenPipeError if the reader has gone."""
    rest = memoryview(content)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            time.sleep(RETRY_SECONDS)
        except OSError as error:
            if error.errno in CLOSED_ERRORS and not is_file(descriptor):
                raise BrokenPipeError from None
            raise StreamthumpError(f"cannot write the output: {error.strerror}") from None
