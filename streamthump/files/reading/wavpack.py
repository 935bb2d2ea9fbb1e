"""Reads WavPack."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from streamthump.files.byte_reader import ByteReader
from streamthump.files.kinds import Kind
from streamthump.files.reading.demuxed import DemuxedSource
from streamthump.files.reading.ffmpeg import find
from streamthump.files.reading.signatures import WAVPACK_FLAGS, WAVPACK_IS_FLOAT

WAVPACK_IS_HYBRID = 0x8
BYTES_FLAGS = 0x3
DEPTH_FLAGS = BYTES_FLAGS | WAVPACK_IS_FLOAT


class WavPackSource(DemuxedSource):
    def __init__(self, path: Path, reader: ByteReader) -> None:
        self._flags = int.from_bytes(reader.peek(WAVPACK_FLAGS.stop)[WAVPACK_FLAGS], "little")
        super().__init__(path, reader, Kind.WavPack, "wv")
        self._first_tick = self._demuxer.stream.start_time or 0
        self.is_lossy = bool(self._flags & WAVPACK_IS_HYBRID)
        if self.is_lossy and path.with_suffix(".wvc").exists():
            self.warnings.append(
                "its .wvc correction file cannot be used, so the lossy part was restored; "
                "for the lossless whole, unpack it with wvunpack first"
            )

    def _integer_bits(self) -> int:
        return 8 * ((self._flags & BYTES_FLAGS) + 1)

    def _start_of(self, packet: Any, position: int) -> int:
        if packet.pts == 0 and position:  # A second file is joined to the first.
            if (int.from_bytes(bytes(packet)[WAVPACK_FLAGS], "little") ^ self._flags) & DEPTH_FLAGS:
                raise self._joined(position, "its bit depth changes")
            self._first_tick, self.stated_frames = -position, None
        return self._within_length(packet.pts - self._first_tick)

    def _packets(self) -> Iterator[Any]:
        """FFmpeg stops at a damaged block header, so it is started again at the next."""
        while True:
            place: int | None = self._demuxer.start
            for packet in self._demuxer.packets():
                place = self._demuxer.start + max(packet.pos or 0, 0)
                yield packet
            self._is_cut_off = self._demuxer.has_failed
            while self._is_cut_off and place is not None:
                place = find(self.reader.file, b"wvpk", place + 1)
                if place is not None and self._start_again(place):
                    break
            else:
                return
