"""Reads compressed audio through libsndfile."""

import os
from collections.abc import Iterator
from io import FileIO
from pathlib import Path

import numpy as np
import soundfile

from streamthump.files.containers.layout import Layout
from streamthump.files.kinds import Kind
from streamthump.files.libsndfile import VORBIS_CHANNELS, ForwardSoundFile
from streamthump.files.messages import clock
from streamthump.files.reading.base import Source, UnsupportedCodingError
from streamthump.files.samples import BLOCK_FRAMES, AudioFormat

UNKNOWN_FRAMES = 2**63 - 1
LOSSY_SUBTYPES = ("MPEG", "VORBIS", "OPUS")
SUBTYPE_BITS = {"PCM_S8": 8, "PCM_24": 24, "ALAC_20": 24, "ALAC_24": 24, "ALAC_32": 32}


class CompressedSource(Source):
    def __init__(self, path: Path, file: FileIO, kind: Kind, layout: Layout | None = None) -> None:
        super().__init__(path, file, kind)
        self.layout = layout
        try:
            self._decoder = ForwardSoundFile(self._open_descriptor())
        except soundfile.SoundFileError:
            raise UnsupportedCodingError from None
        subtype = self._decoder.subtype
        is_float = subtype.startswith(LOSSY_SUBTYPES)
        bits = 32 if is_float else SUBTYPE_BITS.get(subtype, 16)
        self.audio = AudioFormat(self._decoder.samplerate, self._decoder.channels, bits, is_float)
        if self._decoder.frames != UNKNOWN_FRAMES:
            self.max_frames = self._decoder.frames

    def blocks(self) -> Iterator[np.ndarray]:
        order = VORBIS_CHANNELS.get(self.audio.channels) if self.kind.is_lossy else None
        frames, has_faults = 0, False
        while True:
            # soundfile forgets how much it read before an error, but no decoder gives NaN.
            block = np.full((BLOCK_FRAMES, self.audio.channels), np.nan)
            try:
                block = self._decoder.read(out=block)
            except soundfile.SoundFileError:
                block, has_faults = block[~np.isnan(block[:, -1])], True
            if not len(block):
                break
            frames += len(block)
            yield np.ascontiguousarray(block[:, order]) if order else block
        if has_faults:
            time = clock(frames / self.audio.samplerate)
            self.warnings.append(f"the file is truncated or damaged; {time} of it could be read")
        elif self._is_cut_short(frames):
            self._warn_cut_short(frames)

    def close(self) -> None:
        self._decoder.close()
        self.file.close()

    def _open_descriptor(self) -> int:
        """A descriptor for libsndfile to read and close."""
        self.file.seek(0)
        return os.dup(self.file.fileno())

    def _is_cut_short(self, frames: int) -> bool:
        # In a chunked file libsndfile's length is an estimate.
        return self.layout is None and frames < (self.max_frames or 0)
