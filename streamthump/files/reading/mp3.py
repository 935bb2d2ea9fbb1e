"""Reads MP3. It has no timestamps, so the length of a loss is reckoned from its bytes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np
from mutagen import MutagenError
from mutagen.mp3 import BitrateMode, MPEGFrame, MPEGInfo

from streamthump.files.byte_reader import ByteReader
from streamthump.files.kinds import Kind
from streamthump.files.reading.base import UnsupportedCodingError
from streamthump.files.reading.decoded import Piece
from streamthump.files.reading.demuxed import LASTING_CHANGE_PACKETS, DemuxedSource
from streamthump.files.reading.ffmpeg import FilePart, decode, samples_of
from streamthump.files.reading.signatures import id3_tag_bytes

SYNC = re.compile(b"\xff(?=[\xe0-\xff])")
OUTER_TAG = re.compile(rb"ID3[\2-\4]\0|TAG|APETAGEX|LYRICSBEGIN")
WHOLE_XING_HEADER = re.compile(
    rb".{13,38}(Xing|Info)\0\0\0\x0f(?P<frames>.{4}).{108}(LAME|Lav[cf]).{17}(?P<gaps>.{3})",
    re.DOTALL,
)
DECODER_DELAY = 529
ID3V1_BYTES, APE_HEADER_BYTES = 128, 32
MAX_FRAME_BYTES = 2_881
LENGTH_SLACK_FRAMES = 4 * 1_152
"""Encoders differ on whether their delay, padding and header count."""


class Header(NamedTuple):
    frame_bytes: int
    samplerate: int
    channels: int


@lru_cache(maxsize=1_024)
def _parse_header(raw: bytes) -> Header | None:
    file = BytesIO(raw + bytes(MAX_FRAME_BYTES))
    try:
        frame = MPEGFrame(file)
    except MutagenError:
        return None
    return Header(file.tell(), frame.sample_rate, frame.channels)


def _last_frame(data: bytes) -> tuple[int, Header] | None:
    """FFmpeg leaves whatever it had to skip at the start of the next packet."""
    for sync in SYNC.finditer(data, max(0, len(data) - MAX_FRAME_BYTES)):
        header = _parse_header(data[sync.start() : sync.start() + 4])
        if header and header.frame_bytes == len(data) - sync.start():
            return sync.start(), header
    return None


def _tag_bytes(data: bytes) -> int:
    if data.startswith(b"APETAGEX"):
        return APE_HEADER_BYTES + int.from_bytes(data[12:16], "little")
    if data.startswith(b"LYRICSBEGIN"):
        return len(b"LYRICSBEGIN")  # The rest is text, which FFmpeg passes over.
    return id3_tag_bytes(data) or ID3V1_BYTES


def _padding(part: FilePart) -> range:
    """The frames that the encoder added after the music, if a LAME header tells."""
    start = part.read(MAX_FRAME_BYTES)
    header, xing = _parse_header(start[:4]), WHOLE_XING_HEADER.match(start)
    if not (header and xing):
        return range(0)
    delay, padding = divmod(int.from_bytes(xing["gaps"]), 1 << 12)
    frame_length = 1_152 if header.samplerate >= 32_000 else 576
    end = int.from_bytes(xing["frames"]) * frame_length - delay - padding
    return range(end, end + padding - DECODER_DELAY)


class Mp3Source(DemuxedSource):
    def __init__(self, path: Path, reader: ByteReader) -> None:
        try:
            stream: Any = MPEGInfo(FilePart(reader.file, reader.origin))
        except MutagenError:
            raise UnsupportedCodingError from None
        if stream.sketchy or stream.layer == 1:  # UTF-16 text looks like layer I.
            raise UnsupportedCodingError
        super().__init__(path, reader, Kind.MP3, "mp3")
        # FFmpeg looks further ahead, where a joined file may have begun.
        self.audio = replace(self.audio, samplerate=stream.sample_rate, channels=stream.channels)
        has_length = stream.bitrate_mode != BitrateMode.UNKNOWN
        self.stated_frames = round(stream.length * stream.sample_rate) if has_length else None
        self._bytes_a_frame = (stream.bitrate or 1) / 8 / stream.sample_rate

    def _pieces(self) -> Iterator[Piece]:
        position = lost_bytes = odd_packets = file_start = 0
        padding = _padding(FilePart(self.reader.file, self._demuxer.start))
        for packet in self._packets():
            if packet is None:
                lost_bytes, file_start = 0, position
                padding = _padding(FilePart(self.reader.file, self._demuxer.start))
                continue
            data = bytes(packet)
            skipped, header = _last_frame(data) or (0, None)
            is_odd = header and header[1:] != (self.audio.samplerate, self.audio.channels)
            odd_packets = odd_packets + 1 if is_odd and not skipped else 0
            if header and odd_packets == LASTING_CHANGE_PACKETS:
                raise self._format_change(position, *header[1:])
            frames = None
            if header and not is_odd:
                whole = av.Packet(data[skipped:]) if skipped else packet
                frames = decode(self._demuxer.decoder, whole)
            length = self._demuxer.to_frames(packet.duration or 0)
            if frames == []:
                continue
            if frames is None:
                lost_bytes += len(data)
                self._is_cut_off = self._is_cut_off or _parse_header(data[:4]) is not None
                continue
            if lost_bytes := lost_bytes + skipped:
                position += length * max(1, round(lost_bytes / self._bytes_a_frame / length))
            samples, place = samples_of(frames), position - file_start
            # FFmpeg leaves the padding in after a loss, and where tags or another file follow.
            if padding and padding.start < place + len(samples) and place < padding.stop:
                kept, dropped = (
                    max(0, padding.start - place),
                    min(len(samples), padding.stop - place),
                )
                samples = np.concatenate([samples[:kept], samples[dropped:]])
                padding = range(padding.start, padding.stop - (dropped - kept))
            yield Piece(position, samples)
            position, lost_bytes, self._is_cut_off = position + len(samples), 0, False

    def _packets(self) -> Iterator[Any]:
        """None stands for the tags between joined files, where a picture can look like audio."""
        while True:
            for packet in self._demuxer.packets():
                if OUTER_TAG.match(bytes(packet)):
                    place = self._after_tags(self._demuxer.start + packet.pos)
                    break
                yield packet
            else:
                return
            if not self._start_again(place):
                return
            yield None

    def _after_tags(self, place: int) -> int:
        while OUTER_TAG.match(start := FilePart(self.reader.file, place).read(APE_HEADER_BYTES)):
            place += _tag_bytes(start)
        return place

    def _check_end(self, frames: int) -> None:
        is_short = frames + LENGTH_SLACK_FRAMES < (self.stated_frames or 0)
        if is_short and self.damage and not self._is_cut_off:
            lengths = self._clock(frames), self._clock(self.stated_frames or 0)
            self.warnings.append("it has {} of the stated {}; more is missing".format(*lengths))
        elif is_short or self._is_cut_off:
            self._note_truncation(frames, self.stated_frames)
