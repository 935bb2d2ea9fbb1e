"""AIFF, and AIFF-C where it holds uncompressed samples."""

import math
import struct

from streamthump.errors import StreamthumpError
from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers.base import Chunk, Container, Extent, StatedSizes, find
from streamthump.files.pcm import Pcm
from streamthump.files.samples import AudioFormat

COMMON = struct.Struct(">HIHHQ")  # channels, frames, bits, and the rate as an 80-bit float
EXPONENT_BIAS = 16383 + 63
AIFC_VERSION = bytes.fromhex("a2805140")
MAX_FORM_SIZE = 0xFFFF_FFFF
SOUND_PREFIX = struct.Struct(">II")  # offset of the first sample, block size
FLOAT_BITS = {b"fl32": 32, b"fl64": 64}
BYTE_ORDERS = {b"sowt": "<"} | dict.fromkeys(
    [b"", b"none", b"twos", b"raw ", b"in24", b"in32", *FLOAT_BITS], ">"
)


class Aiff(Container):
    name = "AIFF"
    preamble_bytes = 12
    chunk_header = struct.Struct(">4sI")
    audio_id = b"SSND"
    id3_id = b"ID3 "
    coding_ids = (b"COMM", b"FVER")

    def enter_audio(
        self, reader: ByteReader, preamble: bytes, leading: list[Chunk], size: int
    ) -> StatedSizes:
        offset, _ = SOUND_PREFIX.unpack(reader.read(SOUND_PREFIX.size))
        reader.read(min(offset, size))
        form_size = self.chunk_header.unpack_from(preamble)[1]
        return StatedSizes(max(0, size - SOUND_PREFIX.size - offset), form_size + 8)

    def read_coding(self, chunks: list[Chunk]) -> Pcm | None:
        body = find(chunks, b"COMM")
        channels, _, used, exponent, mantissa = COMMON.unpack_from(body)
        codec = body[COMMON.size :][:4].lower()
        if codec not in BYTE_ORDERS:
            return None
        samplerate = round(math.ldexp(mantissa, min(exponent - EXPONENT_BIAS, 0)))
        used = FLOAT_BITS.get(codec, used)
        unused = -used % 8
        audio = AudioFormat(samplerate, channels, used + unused, codec in FLOAT_BITS, unused)
        return Pcm(audio, BYTE_ORDERS[codec], is_unsigned=codec == b"raw ")

    def describe(self, audio: AudioFormat) -> list[Chunk]:
        shift = 64 - audio.samplerate.bit_length()
        rate = EXPONENT_BIAS - shift, audio.samplerate << shift
        common = COMMON.pack(audio.channels, 0, audio.bits, *rate)
        if not audio.is_float:
            return [Chunk(b"COMM", common)]
        return [Chunk(b"FVER", AIFC_VERSION), Chunk(b"COMM", common + b"fl%d\0\0" % audio.bits)]

    def recount(self, chunk: Chunk, frames: int) -> Chunk:
        if chunk.id != b"COMM":
            return chunk
        count = struct.pack(">I", min(frames, MAX_FORM_SIZE))
        return Chunk(chunk.id, chunk.body[:2] + count + chunk.body[6:])

    def header(self, leading: list[Chunk], extent: Extent) -> bytes:
        is_aifc = any(
            id == b"FVER" or (id == b"COMM" and len(body) > COMMON.size) for id, body in leading
        )
        body = (b"AIFC" if is_aifc else b"AIFF") + self.pack(leading, extent.frames)
        sound_size = SOUND_PREFIX.size + extent.audio_bytes
        form_size = len(body) + self.chunk_header.size + sound_size + extent.trailing_bytes
        if form_size > MAX_FORM_SIZE:
            raise StreamthumpError("AIFF cannot pass 4 GiB; name a .wav or .caf output")
        sound = self.pack_header(self.audio_id, sound_size) + SOUND_PREFIX.pack(0, 0)
        return self.pack_header(b"FORM", form_size) + body + sound
