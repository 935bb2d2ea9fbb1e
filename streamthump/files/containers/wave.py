"""WAV, with its big-endian form RIFX and its 64-bit forms RF64 and BW64."""

import struct

from streamthump.errors import StreamthumpError
from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers.base import Chunk, Container, Extent, StatedSizes, find
from streamthump.files.pcm import Pcm
from streamthump.files.samples import AudioFormat

UNKNOWN_SIZE = 0xFFFF_FFFF
MAX_RIFF_SIZE = UNKNOWN_SIZE - 1
INTEGER, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE
SUBFORMAT_SUFFIX = bytes.fromhex("00001000800000aa00389b71")
SPEAKER_MASKS = {1: 0x4, 2: 0x3}
DS64 = struct.Struct("<QQQI")  # RIFF size, audio bytes, frames, length of a table


def read_wave_format(body: bytes, byte_order: str) -> Pcm | None:
    tag, channels, samplerate, _, frame_bytes, used = struct.unpack_from(
        f"{byte_order}HHIIHH", body
    )
    bits = 8 * max(frame_bytes // max(channels, 1), -(-used // 8))
    if tag == EXTENSIBLE:
        valid, _, tag = struct.unpack_from(f"{byte_order}HIH", body, 18)
        used = min(valid or used, bits)
    if tag not in (INTEGER, FLOAT):
        return None
    audio = AudioFormat(samplerate, channels, bits, tag == FLOAT, bits - (used or bits))
    return Pcm(audio, byte_order, is_unsigned=bits == 8)


def wave_format(audio: AudioFormat, byte_order: str) -> bytes:
    tag = FLOAT if audio.is_float else INTEGER
    extension = bytes(2) if audio.is_float else b""
    if audio.channels > 2 or audio.unused_bits:
        valid, speakers = audio.bits - audio.unused_bits, SPEAKER_MASKS.get(audio.channels, 0)
        extension = struct.pack(f"{byte_order}HHII", 22, valid, speakers, tag) + SUBFORMAT_SUFFIX
        tag = EXTENSIBLE
    rates = audio.samplerate, audio.samplerate * audio.frame_bytes
    fields = tag, audio.channels, *rates, audio.frame_bytes, audio.bits
    return struct.pack(f"{byte_order}HHIIHH", *fields) + extension


class Wave(Container):
    name = "WAV"
    preamble_bytes = 12
    coding_ids = (b"fmt ", b"fact", b"ds64")

    def __init__(self, magic: bytes = b"RIFF") -> None:
        self.magic = magic
        self.byte_order = ">" if magic == b"RIFX" else "<"
        self.chunk_header = struct.Struct(f"{self.byte_order}4sI")

    @property
    def is_64_bit(self) -> bool:
        return self.magic in (b"RF64", b"BW64")

    def enter_audio(
        self, reader: ByteReader, preamble: bytes, leading: list[Chunk], size: int
    ) -> StatedSizes:
        riff_size = self.chunk_header.unpack_from(preamble)[1]
        if self.is_64_bit and size == UNKNOWN_SIZE:
            riff_size, size, *_ = DS64.unpack_from(find(leading, b"ds64"))
        elif size == UNKNOWN_SIZE:
            return StatedSizes(None, None)
        return StatedSizes(size, None if riff_size == UNKNOWN_SIZE else riff_size + 8)

    def read_coding(self, chunks: list[Chunk]) -> Pcm | None:
        return read_wave_format(find(chunks, b"fmt "), self.byte_order)

    def describe(self, audio: AudioFormat) -> list[Chunk]:
        count = [Chunk(b"fact", bytes(4))] if audio.is_float else []
        return [Chunk(b"fmt ", wave_format(audio, self.byte_order)), *count]

    def recount(self, chunk: Chunk, frames: int) -> Chunk:
        if chunk.id != b"fact" or len(chunk.body) < 4:
            return chunk
        count = struct.pack(f"{self.byte_order}I", min(frames, UNKNOWN_SIZE))
        return Chunk(chunk.id, count + chunk.body[4:])

    def make_room(self, leading: list[Chunk], largest: Extent | None) -> list[Chunk]:
        fits = largest is not None and self._riff_size(leading, largest) <= MAX_RIFF_SIZE
        if self._has_room(leading) or (fits and not self.is_64_bit):
            return leading
        return [Chunk(b"JUNK", bytes(DS64.size)), *leading]

    def header(self, leading: list[Chunk], extent: Extent) -> bytes:
        riff_size = self._riff_size(leading, extent)
        if riff_size <= MAX_RIFF_SIZE and not self.is_64_bit:
            return self._header(self.magic, riff_size, leading, extent.frames, extent.audio_bytes)
        if self.magic == b"RIFX" or not self._has_room(leading):
            raise StreamthumpError("this kind of WAV cannot pass 4 GiB; name a .w64 output")
        if leading[0].id != b"ds64":
            # libsndfile cannot open an RF64 with an odd chunk before the audio.
            leading = [Chunk(id, body + self.padding(len(body))) for id, body in leading]
        sizes = DS64.pack(riff_size, extent.audio_bytes, extent.frames, 0)
        leading = [Chunk(b"ds64", sizes.ljust(len(leading[0].body), b"\0")), *leading[1:]]
        magic = self.magic if self.is_64_bit else b"RF64"
        return self._header(magic, UNKNOWN_SIZE, leading, extent.frames, UNKNOWN_SIZE)

    def pipe_header(self, chunks: list[Chunk], extent: Extent | None) -> bytes:
        """A header that cannot be mended later, so it says "unknown" where it has to."""
        chunks = [chunk for chunk in chunks if chunk.id != b"ds64"]
        if extent and self._riff_size(chunks, extent) <= MAX_RIFF_SIZE:
            return self.header(chunks, extent)
        chunks = [chunk for chunk in chunks if chunk.id != b"fact"]
        return self._header(self.magic, UNKNOWN_SIZE, chunks, 0, UNKNOWN_SIZE)

    def _header(
        self, magic: bytes, riff_size: int, leading: list[Chunk], frames: int, audio_bytes: int
    ) -> bytes:
        preamble = self.pack_header(magic, riff_size) + b"WAVE"
        return preamble + self.pack(leading, frames) + self.pack_header(self.audio_id, audio_bytes)

    def _riff_size(self, leading: list[Chunk], extent: Extent) -> int:
        return 12 + len(self.pack(leading)) + extent.audio_bytes + extent.trailing_bytes

    @staticmethod
    def _has_room(leading: list[Chunk]) -> bool:
        return any(id in (b"ds64", b"JUNK") and len(body) >= DS64.size for id, body in leading[:1])
