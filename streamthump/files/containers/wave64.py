"""Sony's Wave64: WAV with GUIDs for ids and 64-bit sizes."""

import struct

from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers.base import Chunk, Container, Extent, StatedSizes, find
from streamthump.files.containers.wave import read_wave_format, wave_format
from streamthump.files.pcm import Pcm
from streamthump.files.samples import AudioFormat

RIFF_GUID = b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000")
GUID_SUFFIX = bytes.fromhex("f3acd3118cd100c04f8edb8a")
FORMAT_GUID, FACT_GUID = b"fmt " + GUID_SUFFIX, b"fact" + GUID_SUFFIX
SUMMARY_GUID = bytes.fromhex("bc945f925a52d21186dc00c04f8edb8a")
MARKER_GUID = bytes.fromhex("5662f7ab2d39d21186c700c04f8edb8a")
UNKNOWN_FROM = 1 << 62


class Wave64(Container):
    name = "W64"
    preamble_bytes = 40
    chunk_header = struct.Struct("<16sQ")
    counted_header_bytes = 24
    alignment = 8
    audio_id = b"data" + GUID_SUFFIX
    id3_id = b"id3 " + GUID_SUFFIX
    coding_ids = (FORMAT_GUID, FACT_GUID)

    def enter_audio(
        self, reader: ByteReader, preamble: bytes, leading: list[Chunk], size: int
    ) -> StatedSizes:
        if not 0 <= size < UNKNOWN_FROM:
            return StatedSizes(None, None)
        return StatedSizes(size, self.chunk_header.unpack_from(preamble)[1])

    def read_coding(self, chunks: list[Chunk]) -> Pcm | None:
        return read_wave_format(find(chunks, FORMAT_GUID), "<")

    def describe(self, audio: AudioFormat) -> list[Chunk]:
        return [Chunk(FORMAT_GUID, wave_format(audio, "<"))]

    def recount(self, chunk: Chunk, frames: int) -> Chunk:
        if chunk.id == FACT_GUID and len(chunk.body) == 8:
            return Chunk(chunk.id, struct.pack("<Q", frames))
        return chunk

    def after_audio(self, audio_bytes: int, trailing: list[Chunk], frames: int) -> bytes:
        # libsndfile takes padding at the very end for audio.
        return super().after_audio(audio_bytes, trailing, frames) if trailing else b""

    def header(self, leading: list[Chunk], extent: Extent) -> bytes:
        body = b"wave" + GUID_SUFFIX + self.pack(leading, extent.frames)
        body += self.pack_header(self.audio_id, extent.audio_bytes)
        size = len(body) + extent.audio_bytes + extent.trailing_bytes
        return self.pack_header(RIFF_GUID, size) + body
