"""Reads ALAC and AAC in M4A, without the silence that an encoder adds."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from mutagen import MutagenError
from mutagen.mp4 import MP4

from streamthump.files.byte_reader import ByteReader
from streamthump.files.kinds import Kind
from streamthump.files.reading.base import UnsupportedCodingError
from streamthump.files.reading.decoded import Piece
from streamthump.files.reading.demuxed import DemuxedSource
from streamthump.files.reading.ffmpeg import find

MP4_SIGNATURE = slice(4, 12)
GAPLESS_TAG = "----:com.apple.iTunes:iTunSMPB"


class Mp4Source(DemuxedSource):
    def __init__(self, path: Path, reader: ByteReader) -> None:
        try:
            super().__init__(path, reader, Kind.M4A, "mp4")
        except UnsupportedCodingError:
            if find(reader.file, b"moov", reader.origin) is None:
                raise self._refusal("it is truncated, and its index is lost with its end") from None
            raise
        self._last_length = 0
        self._gapless_frames = self._read_gapless_length() if self.is_lossy else None

    def _read_gapless_length(self) -> int | None:
        """Apple's encoders give the length without their padding only in a tag."""
        with suppress(MutagenError, KeyError, IndexError, ValueError):
            _, priming, _, length = (int(n, 16) for n in MP4(self.path)[GAPLESS_TAG][0].split()[:4])
            # A tag that was copied from another encoding must not cut music off.
            padding = (self.stated_frames or 0) - length
            if 0 <= padding <= priming + 2 * self._demuxer.decoder.frame_size:
                self.stated_frames = length
                return length
        return None

    def _pieces(self) -> Iterator[Piece]:
        """The last packet's padding is left out."""
        last = None
        for piece in super()._pieces():
            if last:
                yield last
            last = piece
        if last:
            yield Piece(last.start, last.samples[: self._last_length or None])

    def _accepted(self, samples: np.ndarray, start: int, length: int) -> np.ndarray | None:
        self._last_length = length
        if self._gapless_frames is None:
            return samples
        return samples[: max(0, self._gapless_frames - start)]

    def _check_end(self, frames: int) -> None:
        self._refuse_if_joined(MP4_SIGNATURE, frames)
        # The stated length is rounded, and may count the encoder's priming.
        slack = 4 * max(self._demuxer.decoder.frame_size, 1_024) if self.is_lossy else 0
        if frames + slack + self.audio.samplerate // 500 < (self.stated_frames or 0):
            super()._check_end(frames)
