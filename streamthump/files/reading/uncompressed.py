"""Reads uncompressed samples from a chunked file or pipe."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers.layout import Layout
from streamthump.files.kinds import Kind
from streamthump.files.pcm import Pcm
from streamthump.files.reading.base import Source
from streamthump.files.samples import BLOCK_FRAMES

PLACEHOLDER_BYTES = 0x7E00_0000
"""Programs that write to a pipe, and so cannot know the length, state more than this."""


def survey(layout: Layout, reader: ByteReader) -> int:
    """Read a file's trailing chunks, and return how many bytes of audio it really holds."""
    assert reader.size is not None
    stated, present = layout.stated.audio_bytes, reader.size - layout.audio_start
    if stated is not None and stated <= present:
        reader.seek(layout.audio_start + stated)
        if not layout.audio_goes_on():
            layout.read_trailing()
            present = stated
        reader.seek(layout.audio_start)
    return present


class UncompressedSource(Source):
    layout: Layout
    pcm: Pcm

    def __init__(
        self, path: Path, reader: ByteReader, layout: Layout, pcm: Pcm, audio_bytes: int | None
    ) -> None:
        """`audio_bytes` is None on a pipe."""
        super().__init__(path, reader, Kind[layout.container.name])
        self.layout, self.pcm, self.audio = layout, pcm, pcm.audio
        if audio_bytes is None:
            return
        self.stated_frames = audio_bytes // self.audio.frame_bytes
        stated = layout.stated.audio_bytes
        if stated is None or stated < audio_bytes:
            self.warnings.append("the header is unfinished; the audio was read to the file's end")
        elif stated > audio_bytes:
            self._note_truncation(self.stated_frames, stated // self.audio.frame_bytes)

    def blocks(self) -> Iterator[np.ndarray]:
        stated = self.layout.stated.audio_bytes
        if self.stated_frames is not None or stated is None:
            yield from self._read(self.stated_frames)
            return
        frames = stated // self.audio.frame_bytes
        yield from self._read(frames)
        if self.reader.position < self.layout.audio_start + frames * self.audio.frame_bytes:
            if stated < PLACEHOLDER_BYTES:
                read = self.reader.position - self.layout.audio_start
                self._note_truncation(read // self.audio.frame_bytes, frames)
            return
        if self.layout.audio_goes_on():
            yield from self._read(None)
        else:
            self.layout.read_trailing()

    def _read(self, frames: int | None) -> Iterator[np.ndarray]:
        done = 0
        while done != frames:
            wanted = BLOCK_FRAMES if frames is None else min(BLOCK_FRAMES, frames - done)
            block = self.pcm.decode(self.reader.read(wanted * self.audio.frame_bytes))
            if not len(block):
                if self.stated_frames is not None:
                    self._note_truncation(done, frames)
                return
            done += len(block)
            yield block
