"""Reads FLAC frame by frame, so that a damaged one costs no other, and checks its MD5."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np
from mutagen import MutagenError
from mutagen.flac import StreamInfo

from streamthump.files.byte_reader import ByteReader
from streamthump.files.kinds import Kind
from streamthump.files.pcm import Pcm
from streamthump.files.reading.base import Damage, UnsupportedCodingError
from streamthump.files.reading.decoded import DecodedSource, Piece
from streamthump.files.reading.ffmpeg import CHECK_STRICTLY, decode, samples_of
from streamthump.files.reading.flac_frames import (
    MAX_HEADER_BYTES,
    Candidate,
    Header,
    candidates,
    parse_header,
)
from streamthump.files.samples import AudioFormat

STREAM_INFO = slice(8, 42)
IS_LAST_BLOCK = 0x80
LONGEST_BLOCK = 65_535
FRAME_BYTES_A_SAMPLE = 8
"""Twice what the deepest samples take without compression."""


class FlacSource(DecodedSource):
    def __init__(self, path: Path, reader: ByteReader) -> None:
        super().__init__(path, reader, Kind.FLAC)
        stream_info = reader.peek(STREAM_INFO.stop)[STREAM_INFO]
        try:
            self._info: Any = StreamInfo(stream_info)
        except MutagenError:
            raise UnsupportedCodingError from None
        info, unused = self._info, -self._info.bits_per_sample % 8
        bits = info.bits_per_sample + unused
        self.audio = AudioFormat(info.sample_rate, info.channels, bits, unused_bits=unused)
        self.stated_frames = info.total_samples or None
        self._decoder: Any = av.CodecContext.create("flac", "r")
        self._decoder.extradata, self._decoder.options = stream_info, dict(CHECK_STRICTLY)
        self._decoder.thread_count = 1  # Threads would hand each frame back some packets late.
        self._md5 = hashlib.md5(usedforsecurity=False)

    def blocks(self) -> Iterator[np.ndarray]:
        pcm, scale = Pcm(self.audio, "<"), 2 ** (self._info.bits_per_sample - 1)
        frames = 0
        for block in super().blocks():
            self._md5.update(pcm.encode((block * scale).astype(np.int32)))
            frames += len(block)
            yield block
        if frames > (self.stated_frames or frames):
            stated = self._clock(self._info.total_samples)
            self.warnings.append(f"its audio goes on after the stated {stated}; all of it was read")
        elif not self.damage and self._info.md5_signature not in (
            0,
            int(self._md5.hexdigest(), 16),
        ):
            self.damage.append(Damage(0, frames, "checksum"))
            self.warnings.append("the audio fails the file's own MD5: it is not what was encoded")

    def _pieces(self) -> Iterator[Piece]:
        self._skip_metadata()
        longest = self._info.max_blocksize or LONGEST_BLOCK
        max_frame_bytes = longest * self.audio.channels * FRAME_BYTES_A_SAMPLE + MAX_HEADER_BYTES
        position, seen, decoded = 0, None, None
        for candidate in candidates(self.reader, max_frame_bytes):
            header = candidate.header
            is_in_sequence = header.follows(seen) if seen else header.number == 0
            seen = header
            has_other_depth = header.bits not in (None, self._info.bits_per_sample)
            if is_in_sequence and has_other_depth and candidate.is_whole_frame():
                raise self._joined(position, f"it changes to {header.bits} bits")
            samples = self._decode(candidate, position)
            self._is_cut_off = samples is None and is_in_sequence
            if samples is not None:
                position += self._gap(decoded, header, position)
                yield Piece(position, samples)
                position, decoded = position + len(samples), header
        if 0 < (self.stated_frames or 0) - position <= longest:
            self._lost_until = self._info.total_samples

    def _gap(self, previous: Header | None, header: Header, position: int) -> int:
        if previous and header.follows(previous):
            return 0
        unit = 1 if header.counts_samples else self._info.max_blocksize
        gap = header.number * unit - (previous.number * unit + previous.length if previous else 0)
        # Numbers start anew in joined files, and start high in a part that was cut from a stream.
        if self.stated_frames:
            return gap if 0 < gap <= self.stated_frames - position - header.length else 0
        return max(0, gap) if previous or self._starts_at_zero else 0

    def _decode(self, candidate: Candidate, position: int) -> np.ndarray | None:
        for data in candidate.possible_frames():
            if frames := decode(self._decoder, av.Packet(data)):
                found = frames[0].sample_rate, len(frames[0].layout.channels)
                if found != (self.audio.samplerate, self.audio.channels):
                    raise self._format_change(position, *found)
                return samples_of(frames[:1])
        return None

    def _skip_metadata(self) -> None:
        reader = self.reader
        reader.seek(len(b"fLaC"))
        while len(block := reader.read(4)) == 4:
            reader.seek(reader.position + int.from_bytes(block[1:]))
            if block[0] & IS_LAST_BLOCK:
                break
        first = parse_header(reader.peek(MAX_HEADER_BYTES))
        self._starts_at_zero = first is None or first.number == 0
        if first is None:  # A block's size may be what is damaged.
            reader.seek(STREAM_INFO.stop)
