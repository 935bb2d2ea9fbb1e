"""Tags in the chunks of WAV, W64, AIFF and CAF. mutagen reads none of these but ID3."""

import struct
from collections.abc import Iterator
from io import BytesIO

from mutagen.id3 import ID3

from streamthump.files.containers.base import Chunk, Container
from streamthump.files.containers.layout import Layout
from streamthump.files.containers.wave import Wave
from streamthump.files.containers.wave64 import MARKER_GUID, SUMMARY_GUID
from streamthump.files.tags.common import Tags, decode_text
from streamthump.files.tags.id3 import id3_bytes, read_id3

INFO_IDS = {
    "TITLE": b"INAM",
    "ARTIST": b"IART",
    "ALBUM": b"IPRD",
    "TRACKNUMBER": b"IPRT",
    "DATE": b"ICRD",
    "GENRE": b"IGNR",
    "COMMENT": b"ICMT",
    "COPYRIGHT": b"ICOP",
    "ENCODER": b"ISFT",
    "ENCODEDBY": b"ITCH",
    "ENGINEER": b"IENG",
    "LANGUAGE": b"ILNG",
    "MEDIA": b"IMED",
    "SOURCE": b"ISRC",
    "SUBJECT": b"ISBJ",
    "KEYWORDS": b"IKEY",
    "ARCHIVALLOCATION": b"IARL",
}
INFO_FIELDS = {id: name for name, id in INFO_IDS.items()} | {b"ITRK": "TRACKNUMBER"}
AIFF_IDS = {"TITLE": b"NAME", "ARTIST": b"AUTH", "COPYRIGHT": b"(c) ", "COMMENT": b"ANNO"}
AIFF_FIELDS = {id: name for name, id in AIFF_IDS.items()}
CAF_KEYS = {
    "TRACKNUMBER": "track number",
    "DATE": "year",
    "COMMENT": "comments",
    "ENCODER": "encoding application",
}
CAF_FIELDS = {key: name for name, key in CAF_KEYS.items()}
NOT_METADATA = (b"junk", b"pad ", b"fllr", b"free", b"filr", b"chan")
NAMES = {
    b"cue ": "cue points",
    b"adtl": "cue points",
    b"mark": "cue points",
    MARKER_GUID[:4].lower(): "cue points",
    b"bext": "the bext chunk",
}
ITEM = struct.Struct("<4sI")


def read_chunks(layout: Layout, chunks: list[Chunk], tags: Tags) -> None:
    for chunk_id, body in chunks:
        if chunk_id.lower() == b"id3 ":
            read_id3(ID3(BytesIO(body)), tags)
        elif chunk_id == b"LIST" and body.startswith(b"INFO"):
            for item_id, text in _items(body, layout.container.chunk_header, alignment=2):
                tags.add(INFO_FIELDS.get(item_id, decode_text(item_id)), [decode_text(text)])
        elif chunk_id == SUMMARY_GUID:
            for item_id, text in _items(body, ITEM, alignment=1):
                value = text.decode("utf-16-le", "replace").rstrip("\0")
                tags.add(INFO_FIELDS.get(item_id, decode_text(item_id)), [value])
        elif chunk_id == b"info":
            texts = [decode_text(text) for text in body[4:].split(b"\0")]
            for key, value in zip(texts[::2], texts[1::2], strict=False):
                tags.add(CAF_FIELDS.get(key, key), [value])
        elif chunk_id in AIFF_FIELDS:
            tags.add(AIFF_FIELDS[chunk_id], [decode_text(body)])
        elif chunk_id not in layout.container.coding_ids:
            short_id = body[:4] if chunk_id == b"LIST" else chunk_id[:4]
            if short_id.lower() not in NOT_METADATA:
                name = f"the {decode_text(short_id).strip()} chunk"
                tags.only_in_container.append(NAMES.get(short_id.lower(), name))
    if layout.appendix.startswith((b"ID3", b"TAG")) and tags.id3 is None:
        read_id3(ID3(BytesIO(layout.appendix)), tags)
    elif layout.appendix.strip(b"\0"):
        tags.only_in_container.append("the data after the last chunk")


def make_chunks(container: Container, tags: Tags) -> tuple[list[Chunk], list[str]]:
    """Chunks that hold `tags`, and the names of what did not fit."""
    texts = {name: "; ".join(values) for name, values in tags.by_usual_name().items()}
    if container.name == "CAF":
        pairs = [f"{CAF_KEYS.get(name, name.lower())}\0{text}\0" for name, text in texts.items()]
        body = struct.pack(">I", len(pairs)) + "".join(pairs).encode()
        return [Chunk(b"info", body)] * bool(pairs), tags.beyond_text()
    ids = AIFF_IDS if container.name == "AIFF" else INFO_IDS
    native = {ids[name]: text for name, text in texts.items() if name in ids}
    if container.name == "W64":
        wide = [(id, f"{text}\0".encode("utf-16-le")) for id, text in native.items()]
        body = struct.pack("<I", len(wide)) + b"".join(ITEM.pack(i, len(t)) + t for i, t in wide)
        lost = [f"the tag {name}" for name in texts if name not in ids]
        return [Chunk(SUMMARY_GUID, body)] * bool(wide), tags.beyond_text() + lost
    # Archive software reads a container's own chunks, and players read ID3.
    id3 = id3_bytes(tags)
    if isinstance(container, Wave):
        info = container.pack(Chunk(id, f"{text}\0".encode()) for id, text in native.items())
        chunks = [Chunk(b"LIST", b"INFO" + info)] * bool(info) + [Chunk(b"id3 ", id3)]
    else:
        chunks = [*(Chunk(id, text.encode()) for id, text in native.items()), Chunk(b"ID3 ", id3)]
    return [chunk for chunk in chunks if chunk.body], []


def _items(body: bytes, header: struct.Struct, alignment: int) -> Iterator[tuple[bytes, bytes]]:
    position = 4
    while position + header.size <= len(body):
        item_id, size = header.unpack_from(body, position)
        position += header.size
        yield item_id, body[position : position + size]
        position += size
        if size % alignment and body[position : position + 1] == b"\0":
            position += 1
