"""Apple's Core Audio Format."""

import struct

from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers.base import Chunk, Container, Extent, StatedSizes, find
from streamthump.files.pcm import Pcm
from streamthump.files.samples import AudioFormat

PREAMBLE = b"caff\0\1\0\0"
# Rate, codec, flags, bytes and frames a packet, channels, bits.
DESCRIPTION = struct.Struct(">d4sIIIII")
IS_FLOAT, IS_LITTLE_ENDIAN = 1, 2
EDIT_COUNT_BYTES = 4


class Caf(Container):
    name = "CAF"
    preamble_bytes = len(PREAMBLE)
    chunk_header = struct.Struct(">4sq")
    alignment = 1
    coding_ids = (b"desc", b"kuki", b"pakt")

    def enter_audio(
        self, reader: ByteReader, preamble: bytes, leading: list[Chunk], size: int
    ) -> StatedSizes:
        reader.read(EDIT_COUNT_BYTES)
        return StatedSizes(None if size < 0 else max(0, size - EDIT_COUNT_BYTES), None)

    def read_coding(self, chunks: list[Chunk]) -> Pcm | None:
        fields = DESCRIPTION.unpack_from(find(chunks, b"desc"))
        samplerate, codec, flags, frame_bytes, _, channels, used = fields
        if codec != b"lpcm":
            return None
        bits = 8 * frame_bytes // max(channels, 1)
        is_float = bool(flags & IS_FLOAT)
        audio = AudioFormat(round(samplerate), channels, bits, is_float, max(0, bits - used))
        return Pcm(audio, "<" if flags & IS_LITTLE_ENDIAN else ">")

    def describe(self, audio: AudioFormat) -> list[Chunk]:
        flags = IS_FLOAT if audio.is_float else 0
        fields = audio.samplerate, b"lpcm", flags, audio.frame_bytes, 1, audio.channels, audio.bits
        return [Chunk(b"desc", DESCRIPTION.pack(*fields))]

    def header(self, leading: list[Chunk], extent: Extent) -> bytes:
        audio = self.pack_header(self.audio_id, EDIT_COUNT_BYTES + extent.audio_bytes)
        return PREAMBLE + self.pack(leading) + audio + bytes(EDIT_COUNT_BYTES)
