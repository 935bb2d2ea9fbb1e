"""Hides how pipes differ between systems, and between the programs at their far end."""

import errno
import hashlib
import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from io import RawIOBase
from typing import Any

STDIN, STDOUT = 0, 1
IS_WINDOWS = os.name == "nt"
POLL_SECONDS = 0.002


def wait_until_ready(descriptor: int, *, to_write: bool = False) -> None:
    """For a pipe that its other user made non-blocking. That user may rely on it staying so."""
    if IS_WINDOWS:  # There, `select` takes only sockets.
        time.sleep(POLL_SECONDS)
    else:
        select.select([descriptor] * (not to_write), [descriptor] * to_write, [])


@contextmanager
def writing_to_pipe() -> Iterator[None]:
    """Windows may report a closed pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        if IS_WINDOWS and error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


class StandardOutput(RawIOBase):
    """Writes all that it is given, and never seeks."""

    def __init__(self) -> None:
        self.sha256 = hashlib.sha256()
        if sys.platform == "win32":
            import msvcrt

            msvcrt.setmode(STDOUT, os.O_BINARY)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.sha256.update(data)
        rest = memoryview(data)
        while rest:
            try:
                with writing_to_pipe():
                    rest = rest[os.write(STDOUT, rest) :]
            except BlockingIOError:
                wait_until_ready(STDOUT, to_write=True)
        return len(data)
