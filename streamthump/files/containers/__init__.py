"""The containers that are a row of chunks: WAV, W64, AIFF and CAF.

libsndfile drops the chunks it does not know, refuses a cut-off CAF and cannot put WAV on a pipe.
Handling the chunks here lets every one of them through unchanged.
"""

from streamthump.files.containers.aiff import Aiff
from streamthump.files.containers.base import Container
from streamthump.files.containers.caf import Caf
from streamthump.files.containers.wave import Wave
from streamthump.files.containers.wave64 import RIFF_GUID, Wave64

MAGIC_BYTES = 16


def recognise(start: bytes) -> Container | None:
    """The container of a file that begins with `start`."""
    magic, form = start[:4], start[8:12]
    if magic in (b"RIFF", b"RIFX", b"RF64", b"BW64") and form == b"WAVE":
        return Wave(magic)
    if magic == b"FORM" and form in (b"AIFF", b"AIFC"):
        return Aiff()
    if start.startswith(RIFF_GUID):
        return Wave64()
    return Caf() if magic == b"caff" else None
