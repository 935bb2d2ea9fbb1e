"""Tells the kind of a file from its first bytes."""

from pathlib import Path

from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers import MAGIC_BYTES, recognise
from streamthump.files.kinds import Kind

ID3_HEADER_BYTES = ID3_FOOTER_BYTES = 10
ID3_HAS_FOOTER = 0x10
MAGICS = {b"fLaC": Kind.FLAC, b"OggS": Kind.Ogg, b"wvpk": Kind.WavPack, b"MAC ": Kind.APE}
WAVPACK_FLAGS = slice(24, 28)
WAVPACK_IS_FLOAT = 0x80
PADDING_STEP_BYTES = 4_096


def id3_tag_bytes(start: bytes) -> int:
    """The length of the ID3v2 tag that begins so, or 0."""
    if len(start) < ID3_HEADER_BYTES or not start.startswith(b"ID3"):
        return 0
    body = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(start[6:10])))
    return ID3_HEADER_BYTES + body + ID3_FOOTER_BYTES * bool(start[5] & ID3_HAS_FOOTER)


def read_leading_tags(reader: ByteReader) -> list[bytes]:
    """Move past the ID3 tags that taggers put in front of any kind of file."""
    tags = []
    while size := id3_tag_bytes(reader.peek(ID3_HEADER_BYTES)):
        tags.append(bytes(reader.read(size)))
        while (ahead := reader.peek(PADDING_STEP_BYTES))[:1] == b"\0" and ahead[4:8] != b"ftyp":
            reader.read(len(ahead) - len(ahead.lstrip(b"\0")))
    reader.start_here()
    return tags


def kind_starting(start: bytes) -> Kind | None:
    """None for MP3, which has no signature. Opus counts as Ogg."""
    if container := recognise(start):
        return Kind[container.name]
    return Kind.M4A if start[4:8] == b"ftyp" else MAGICS.get(start[:4])


def lossless_kind_for(path: Path) -> Kind | None:
    """The kind that can be written and keeps this file's samples, if its content tells."""
    try:
        if not path.is_file():
            return None
        with path.open("rb", buffering=0) as file:
            reader = ByteReader(file)
            read_leading_tags(reader)
            start = reader.peek(max(MAGIC_BYTES, WAVPACK_FLAGS.stop))
    except OSError:
        return None
    kind = kind_starting(start)
    if kind is Kind.WavPack:
        is_float = int.from_bytes(start[WAVPACK_FLAGS], "little") & WAVPACK_IS_FLOAT
        return Kind.WAV if is_float else Kind.FLAC
    if kind is Kind.APE:
        return Kind.FLAC
    # An MP4 may as well be a film or a photograph.
    return kind if kind and kind.is_writable and not kind.is_lossy else None
