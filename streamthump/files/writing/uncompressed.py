"""Writes WAV, W64, AIFF and CAF files, and WAV on a pipe."""

from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from streamthump.files.containers.aiff import Aiff
from streamthump.files.containers.base import Chunk, Container, Extent
from streamthump.files.containers.caf import Caf
from streamthump.files.containers.wave import Wave
from streamthump.files.containers.wave64 import Wave64
from streamthump.files.kinds import PIPE, Kind
from streamthump.files.reading.base import Source
from streamthump.files.samples import AudioFormat
from streamthump.files.tags.changes import TagChanges
from streamthump.files.tags.outdated import may_hold_outdated
from streamthump.files.tags.refresh import refresh_chunks
from streamthump.files.writing.sink import Origin

CONTAINERS = {Kind.WAV: Wave, Kind.W64: Wave64, Kind.AIFF: Aiff, Kind.CAF: Caf}


class Metadata(NamedTuple):
    leading: list[Chunk]
    trailing: list[Chunk]
    appendix: bytes
    changes: TagChanges


def _choose_container(path: Path, kind: Kind, source: Source | None) -> Container:
    original = source.layout.container if source and source.layout else None
    container = original if original and original.name == kind.name else CONTAINERS[kind]()
    if isinstance(container, Wave):
        if path == PIPE and container.is_64_bit:
            return Wave()
        if path.suffix.lower() == ".rf64" and container.magic == b"RIFF":
            return Wave(b"RF64")
    return container


class UncompressedSink:
    def __init__(
        self, path: Path, file: BinaryIO, kind: Kind, audio: AudioFormat, origin: Origin
    ) -> None:
        source, self._origin = origin.source, origin
        self._file, self._audio, self._source = file, audio, source
        self._container = _choose_container(path, kind, source)
        self._is_pipe, self._frames = path == PIPE, 0
        self.warnings: list[str] = []
        self._metadata = self._gather_metadata()
        leading, trailing = self._metadata.leading, self._metadata.trailing
        pcm = self._container.read_coding(leading + trailing)
        assert pcm is not None
        self._pcm = pcm
        self._stated_frames = source.exact_frames if source else None
        if self._is_pipe:
            assert isinstance(self._container, Wave)
            # Whatever followed the audio on a pipe could be taken for more of it.
            extent = self._extent(self._stated_frames, [])
            file.write(self._container.pipe_header(leading + trailing, extent))
        else:
            largest = self._extent(source.stated_frames if source else None, trailing)
            self._leading = self._container.make_room(leading, largest)
            file.write(self._container.header(self._leading, Extent(0, 0, 0)))

    def write(self, samples: np.ndarray) -> None:
        self._file.write(self._pcm.encode(samples))
        self._frames += len(samples)

    def finish(self) -> TagChanges:
        # A source on a pipe shows its trailing chunks only now.
        was_early = self._source is not None and self._source.is_pipe
        metadata = self._gather_metadata() if was_early else self._metadata
        trailing = metadata.trailing + [
            chunk for chunk in metadata.leading if chunk not in self._metadata.leading
        ]
        if self._is_pipe:
            if self._stated_frames is not None:
                self._file.write(self._after_audio(self._frames, []))
            is_late = trailing != self._metadata.trailing or metadata.appendix.strip(b"\0")
            metadata.changes.lost += ["the tags after the audio"] * bool(is_late)
            return metadata.changes
        self._file.write(self._after_audio(self._frames, trailing) + metadata.appendix)
        extent = self._extent(self._frames, trailing)
        assert extent is not None
        self._file.seek(0)
        self._file.write(self._container.header(self._leading, extent))
        return metadata.changes

    def abandon(self) -> None:
        """Nothing is held but the caller's file."""

    def _extent(self, frames: int | None, trailing: list[Chunk]) -> Extent | None:
        if frames is None:
            return None
        trailing_bytes = len(self._after_audio(frames, trailing))
        return Extent(frames, frames * self._audio.frame_bytes, trailing_bytes)

    def _after_audio(self, frames: int, trailing: list[Chunk]) -> bytes:
        return self._container.after_audio(frames * self._audio.frame_bytes, trailing, frames)

    def _gather_metadata(self) -> Metadata:
        source, container = self._source, self._container
        coding = container.describe(self._audio)
        layout = source and source.layout
        if not (source and layout and layout.container.name == container.name):
            from streamthump.files.tags.chunked import make_chunks

            tags = self._origin.tags()
            chunks, lost = make_chunks(container, tags)
            return Metadata(coding + chunks, [], b"", tags.changes(lost))
        old_coding, changes = () if source.pcm else container.coding_ids, TagChanges()
        leading, trailing = (
            refresh_chunks(
                [chunk for chunk in chunks if chunk.id not in old_coding],
                self._audio,
                self._origin.history,
                changes,
            )
            for chunks in (layout.leading, layout.trailing)
        )
        changes.copies_outdated |= may_hold_outdated(layout.appendix)
        leading = leading if source.pcm else coding + leading
        return Metadata(leading, trailing, layout.appendix, changes)
