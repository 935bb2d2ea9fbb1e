"""Chunks that are computed from the audio, and so would be false after a repair."""

from streamthump.files.containers.base import Chunk

CHECKSUM_ID = b"MD5 "
WAVEFORM_CACHE_IDS = (b"PEAK", b"peak", b"levl", b"ovvw")


def is_digest(chunk: Chunk) -> bool:
    return chunk.id[:4] in (CHECKSUM_ID, *WAVEFORM_CACHE_IDS)
