"""Finds FLAC's frames (RFC 9639, section 9).

FFmpeg decodes them, but its own search gives up on the neighbours of a damaged one.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from streamthump.files.byte_reader import ByteReader

SYNC = re.compile(b"\xff[\xf8\xf9]")
MAX_HEADER_BYTES = 16
READ_BYTES = 1 << 20
BITS = {1: 8, 2: 12, 4: 16, 5: 20, 6: 24, 7: 32}
SIZE_FIELD_BYTES, RATE_FIELD_BYTES = {6: 1, 7: 2}, {12: 1, 13: 2, 14: 2}
HEADER_CRC, FRAME_CRC = (8, 0x07), (16, 0x8005)  # width and polynomial


class Header(NamedTuple):
    number: int
    """Of the frame, or with `counts_samples` of its first sample."""
    counts_samples: bool
    length: int
    bits: int | None

    def follows(self, previous: "Header") -> bool:
        return self.number - previous.number in (1, previous.length)


class Candidate(NamedTuple):
    """What looks like the start of a frame."""

    header: Header
    data: bytes
    """As much as a frame can have."""
    usual_end: int
    """Where in `data` the next candidate starts."""

    def is_whole_frame(self) -> bool:
        """Audio can look like a header, but its frame's checksum then fails."""
        return list(_running_crc(self.data[: self.usual_end], *FRAME_CRC))[-1] == 0

    def possible_frames(self) -> Iterator[bytes]:
        yield self.data[: self.usual_end]
        # The next header is damaged, a tag follows, or audio happened to look like a header.
        previous = 0
        for end, crc in enumerate(_running_crc(self.data, *FRAME_CRC), start=1):
            if crc == 0 and previous != 0:  # Zeros after a frame keep it at 0.
                yield self.data[:end]
            previous = crc


def candidates(reader: ByteReader, max_frame_bytes: int) -> Iterator[Candidate]:
    data, place = b"", 0
    while True:
        more = reader.read(READ_BYTES + max_frame_bytes)
        data = data[place:] + more
        place = max(0, len(data) - max_frame_bytes) if more else len(data)
        headers = [
            (sync.start(), header)
            for sync in SYNC.finditer(data)
            if (header := parse_header(data[sync.start() : sync.start() + MAX_HEADER_BYTES]))
        ]
        ends = [start for start, _ in headers[1:]] + [len(data)]
        for (start, header), end in zip(headers, ends, strict=False):
            if start < place:
                yield Candidate(header, data[start : start + max_frame_bytes], end - start)
        if not more:
            return


def parse_header(raw: bytes) -> Header | None:
    if len(raw) < 6 or not SYNC.match(raw):
        return None
    size_code, rate_code = divmod(raw[2], 16)
    # The number is coded as UTF-8 codes a character.
    leading_ones = 8 - (raw[4] ^ 0xFF).bit_length()
    number, end = raw[4] & 0x7F >> leading_ones, 4 + max(1, leading_ones)
    for byte in raw[5:end]:
        number = number << 6 | byte & 0x3F
    size_end = end + SIZE_FIELD_BYTES.get(size_code, 0)
    crc_at = size_end + RATE_FIELD_BYTES.get(rate_code, 0)
    *_, crc = _running_crc(raw[: crc_at + 1], *HEADER_CRC)
    if crc or crc_at >= len(raw) or size_code == 0 or leading_ones in (1, 8):
        return None
    if size_code in SIZE_FIELD_BYTES:
        length = int.from_bytes(raw[end:size_end]) + 1
    else:
        length = 192 if size_code == 1 else (144 if size_code < 6 else 1) << size_code
    return Header(number, bool(raw[1] & 1), length, BITS.get(raw[3] >> 1 & 7))


def _running_crc(data: bytes, width: int, polynomial: int) -> Iterator[int]:
    """It is 0 after bytes that end with their own checksum."""
    table, mask, crc = _crc_table(width, polynomial), (1 << width) - 1, 0
    for byte in data:
        crc = (crc << 8 ^ table[crc >> width - 8 ^ byte]) & mask
        yield crc


@cache
def _crc_table(width: int, polynomial: int) -> list[int]:
    table = [byte << width - 8 for byte in range(256)]
    for _ in range(8):
        table = [crc << 1 ^ (crc >> width - 1) * (polynomial | 1 << width) for crc in table]
    return table
