"""Reads Ogg Vorbis and Opus page by page, as each page says where on the timeline it ends.

FFmpeg decodes the packets. Its own reader would put the gap of a damaged page one page late.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO, FileIO
from pathlib import Path
from typing import Any

import av
import numpy as np
from mutagen import MutagenError
from mutagen.ogg import OggPage

from streamthump.files.byte_reader import ByteReader
from streamthump.files.kinds import Kind
from streamthump.files.reading.base import Damage, UnsupportedCodingError
from streamthump.files.reading.decoded import DecodedSource, Piece
from streamthump.files.reading.ffmpeg import decode, find, samples_of
from streamthump.files.samples import AudioFormat

VORBIS_MAGIC, OPUS_MAGIC = b"\x01vorbis", b"OpusHead"
VORBIS_FIELDS = struct.Struct("<11xBI")  # channels, rate
OPUS_FIELDS = struct.Struct("<9xBH")  # channels, frames to skip
OPUS_RATE = 48_000
MAX_PAGE_BYTES = 65_307
LONGEST_FIRST_GAP = 10
"""In seconds. A later start is taken for a broadcast that was joined, not for lost pages."""
CLOCK_TOLERANCE = 0.05
"""In seconds. Some encoders count loosely, by up to a packet."""


def _sound_pages(file: FileIO, place: int | None) -> Iterator[Any]:
    """Those whose checksums are right."""
    while place is not None:
        file.seek(place)
        raw = file.read(MAX_PAGE_BYTES)
        with suppress(MutagenError, EOFError, ValueError):
            page = OggPage(BytesIO(raw))
            if raw.startswith(page.write()):
                place += page.size
                yield page
                continue
        place = find(file, b"OggS", place + 1)


def _starts_audio(page: Any) -> bool:
    first = page.packets[0] if page.first and page.packets else b""
    return first.startswith((VORBIS_MAGIC, OPUS_MAGIC)) and len(first) >= VORBIS_FIELDS.size


class Link:
    """One of the streams that follow each other in a file."""

    def __init__(self, first_page: Any, start: int = 0) -> None:
        """`start` is its first frame on the file's timeline."""
        head = first_page.packets[0]
        self.serial, self.is_opus = first_page.serial, head.startswith(OPUS_MAGIC)
        if self.is_opus:
            self.samplerate, (self.channels, self.skip) = OPUS_RATE, OPUS_FIELDS.unpack_from(head)
        else:
            self.skip, (self.channels, self.samplerate) = 0, VORBIS_FIELDS.unpack_from(head)
        self.has_ended = False
        self.decoder: Any = None
        self._head, self._start, self._sequence = head, start, first_page.sequence
        self._unfinished, self._is_after_loss = b"", False
        self._clock_offset: int | None = None

    def is_continued_by(self, page: Any) -> bool:
        return page.serial == self.serial and page.sequence > self._sequence

    def read(self, page: Any, position: int) -> Piece | None:
        """The page's audio, placed at or after `position`."""
        is_next = page.sequence == self._sequence + 1
        self._sequence, self.has_ended = page.sequence, page.last
        self._is_after_loss |= not is_next
        samples = self._decode(page, is_next)
        if not len(samples):
            return None
        is_first, clock = self._clock_offset is None, page.position - self.skip
        if self._clock_offset is None:
            # A recording of a broadcast starts in the middle, by its clock and its page numbers.
            late = max(0, clock - len(samples))
            is_loss = self._is_after_loss and late <= LONGEST_FIRST_GAP * self.samplerate
            self._clock_offset = self._start - (0 if is_loss else late)
        room = max(0, self._clock_offset + clock - position)
        if page.last and not self._is_after_loss:
            samples = samples[:room]  # The rest is padding.
        elif is_first or self._is_after_loss:
            samples = samples[max(0, len(samples) - room) :]
        gap = room - len(samples)
        is_gap = self._is_after_loss or gap > CLOCK_TOLERANCE * self.samplerate
        self._is_after_loss = False
        return Piece(position + gap * is_gap, samples)

    def _decode(self, page: Any, is_next: bool) -> np.ndarray:
        packets = list(page.packets)
        if page.continued and packets:
            is_usable = self._unfinished and is_next
            packets[:1] = [self._unfinished + packets[0]] if is_usable else []
        self._unfinished = packets.pop() if packets and not page.complete else b""
        while packets and self.decoder is None:
            self._take_header(packets.pop(0))
        decoded = [decode(self.decoder, av.Packet(data)) for data in packets if data]
        frames = [frame for some in decoded for frame in some or []]
        return samples_of(frames) if frames else np.empty((0, self.channels))

    def _take_header(self, packet: bytes) -> None:
        if self.is_opus:
            self._open("opus", self._head)
        elif packet.startswith(b"\x05vorbis"):
            # The decoder wants a header of comments too, but makes no use of it.
            headers = self._head, b"\x03vorbis" + bytes(8) + b"\1", packet
            self._open("vorbis", bytes([2, len(headers[0]), len(headers[1])]) + b"".join(headers))

    def _open(self, codec: str, extradata: bytes) -> None:
        decoder = av.CodecContext.create(codec, "r")
        decoder.extradata = extradata
        with suppress(av.FFmpegError):
            decoder.open()
            self.decoder = decoder


class OggSource(DecodedSource):
    is_lossy = True

    def __init__(self, path: Path, reader: ByteReader) -> None:
        self._pages = _sound_pages(reader.file, reader.origin)
        # The first pages of all the streams that play together come before any other.
        self._serials_before = []
        while (page := next(self._pages, None)) and page.first and not _starts_audio(page):
            self._serials_before.append(page.serial)
        if page is None or not page.first:
            raise UnsupportedCodingError
        self._first_page, link = page, Link(page)
        super().__init__(path, reader, Kind.Opus if link.is_opus else Kind.Ogg)
        self.audio = AudioFormat(link.samplerate, link.channels, 32, is_float=True)

    def _pieces(self) -> Iterator[Piece]:
        position, link = 0, Link(self._first_page)
        other_serials = set(self._serials_before)
        for page in self._pages:
            if _starts_audio(page):
                self._end_link(link, position)
                link = Link(page, position)
                if (link.samplerate, link.channels) != (self.audio.samplerate, self.audio.channels):
                    raise self._format_change(position, link.samplerate, link.channels)
            elif link.is_continued_by(page):
                if piece := link.read(page, position):
                    if page.last and piece.start > position:
                        # Its clock tells where it ends, but not how much of it is padding.
                        time = self._clock(piece.start, 3)
                        self.warnings.append(f"its last page, from {time}, may be some ms early")
                    yield piece
                    position = piece.start + len(piece.samples)
            elif page.first and not link.has_ended:
                other_serials.add(page.serial)  # such as a film's pictures
            elif page.serial not in other_serials:
                cause = "a stream follows that is damaged, or is neither Vorbis nor Opus"
                raise self._refusal(f"at {self._clock(position)} {cause}")
        self._is_cut_off = not link.has_ended
        self._check_header(link, position)

    def _end_link(self, link: Link, position: int) -> None:
        self._check_header(link, position)
        if not link.has_ended:
            self.damage.append(Damage(position, position, "truncated"))
            self.warnings.append(f"one of its streams is truncated at {self._clock(position)}")

    def _check_header(self, link: Link, position: int) -> None:
        if link.decoder is None:
            raise self._refusal(f"the Ogg header at {self._clock(position)} is damaged or cut off")
