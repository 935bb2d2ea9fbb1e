"""Reads Monkey's Audio."""

from pathlib import Path

import numpy as np
from mutagen import MutagenError
from mutagen.monkeysaudio import MonkeysAudioInfo

from streamthump.files.byte_reader import ByteReader
from streamthump.files.kinds import Kind
from streamthump.files.reading.base import UnsupportedCodingError
from streamthump.files.reading.demuxed import DemuxedSource
from streamthump.files.reading.ffmpeg import FilePart

APE_SIGNATURE = slice(0, 8)


class ApeSource(DemuxedSource):
    def __init__(self, path: Path, reader: ByteReader) -> None:
        super().__init__(path, reader, Kind.APE, "ape")

    def _integer_bits(self) -> int:
        try:
            stated = MonkeysAudioInfo(FilePart(self.reader.file, self.reader.origin))
        except MutagenError:
            raise UnsupportedCodingError from None
        return stated.bits_per_sample or super()._integer_bits()

    def _accepted(self, samples: np.ndarray, start: int, length: int) -> np.ndarray | None:
        # A packet's checksum comes last, so what was decoded before a failure may be noise.
        return samples if len(samples) >= length else None

    def _check_end(self, frames: int) -> None:
        self._refuse_if_joined(APE_SIGNATURE, frames)
        super()._check_end(frames)
