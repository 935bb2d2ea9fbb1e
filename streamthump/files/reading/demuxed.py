"""Reads the containers whose packets FFmpeg finds."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from mutagen.flac import StreamInfo

from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers.layout import Layout
from streamthump.files.kinds import Kind
from streamthump.files.reading.base import UnsupportedCodingError
from streamthump.files.reading.decoded import DecodedSource, Piece
from streamthump.files.reading.ffmpeg import (
    CHECKED_CODECS,
    Demuxer,
    FilePart,
    decode,
    find,
    samples_of,
)
from streamthump.files.samples import AudioFormat

ALAC_BITS_AT = 17
LASTING_CHANGE_PACKETS = 4
"""Fewer in another format are damage, not a second recording."""


class DemuxedSource(DecodedSource):
    def __init__(self, path: Path, reader: ByteReader, kind: Kind, format_name: str) -> None:
        super().__init__(path, reader, kind)
        self._format_name = format_name
        self._demuxer = Demuxer(reader.file, reader.origin, format_name)
        decoder, duration = self._demuxer.decoder, self._demuxer.stream.duration
        is_float = decoder.format.name.startswith(("flt", "dbl"))
        bits = decoder.format.bits if is_float else self._integer_bits()
        self.audio = AudioFormat(decoder.sample_rate, decoder.channels, bits, is_float)
        self.is_lossy = not decoder.codec.lossless
        self.stated_frames = self._demuxer.to_frames(duration) if duration else None

    def close(self) -> None:
        self._demuxer.close()
        super().close()

    def _integer_bits(self) -> int:
        """FFmpeg hands 24 bits over as 32, and PyAV does not tell which it is."""
        decoder = self._demuxer.decoder
        if decoder.name == "alac":
            return -(-decoder.extradata[ALAC_BITS_AT] // 8) * 8
        if decoder.name == "flac":
            return -(-StreamInfo(decoder.extradata).bits_per_sample // 8) * 8
        return decoder.format.bits

    def _packets(self) -> Iterator[Any]:
        return self._demuxer.packets()

    def _start_again(self, place: int) -> bool:
        """Whether there is a stream from this byte on."""
        try:
            following = Demuxer(self.reader.file, place, self._format_name)
        except UnsupportedCodingError:
            return False
        self._demuxer.close()
        self._demuxer = following
        return True

    def _pieces(self) -> Iterator[Piece]:
        position = odd_packets = usual_length = 0
        for packet in self._packets():
            frames = decode(self._demuxer.decoder, packet)
            formats = {(frame.sample_rate, len(frame.layout.channels)) for frame in frames or []}
            odd = formats - {(self.audio.samplerate, self.audio.channels)}
            odd_packets = odd_packets + 1 if odd else 0
            is_checked = self._demuxer.decoder.name in CHECKED_CODECS
            if odd and (is_checked or odd_packets == LASTING_CHANGE_PACKETS):
                raise self._format_change(position, *odd.pop())
            length = self._demuxer.to_frames(packet.duration or 0) or usual_length
            start = self._start_of(packet, position)
            samples = (
                self._accepted(samples_of(frames), start, length) if frames and not odd else None
            )
            if samples is None:
                self._note_loss(packet, start, length)
            else:
                yield Piece(start, samples)
                position, usual_length = max(position, start) + len(samples), len(samples)

    def _start_of(self, packet: Any, position: int) -> int:
        """Only a loss makes a gap: a coarse time base leaves small ones between whole packets."""
        return max(position, self._lost_until)

    def _note_loss(self, packet: Any, start: int, length: int) -> None:
        is_priming = packet.is_discard or (packet.pts or 0) < 0
        if not is_priming:
            self._lost_until = self._within_length(start + length)

    def _within_length(self, frame: int) -> int:
        return min(frame, self.stated_frames or frame)

    def _refuse_if_joined(self, signature: slice, frames: int) -> None:
        """FFmpeg would stop at the end of the first file without a word."""
        file, origin = self.reader.file, self.reader.origin
        magic = FilePart(file, origin).read(signature.stop)[signature]
        if find(file, magic, origin + signature.stop) is not None:
            raise self._joined(frames, "another file is joined to it")

    def _accepted(self, samples: np.ndarray, start: int, length: int) -> np.ndarray | None:
        """What belongs to the recording, of a packet that should hold `length` frames."""
        return samples


class CodedChunkSource(DemuxedSource):
    """ADPCM, µ-law, ALAC and the like, in WAV, W64, AIFF or CAF."""

    def __init__(self, path: Path, reader: ByteReader, layout: Layout, audio_bytes: int) -> None:
        kind = Kind[layout.container.name]
        super().__init__(path, reader, kind, kind.name.lower())
        self.layout, self.stated_frames = layout, None  # FFmpeg's length is an estimate here.
        stated = layout.stated.audio_bytes or audio_bytes
        self._is_cut_off = stated > audio_bytes
        if stated < audio_bytes:
            self.warnings.append(
                f"{audio_bytes - stated:,} bytes after its stated end were not read"
            )
