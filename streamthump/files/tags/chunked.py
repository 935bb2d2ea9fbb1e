"""Tags in the chunks of WAV, W64, AIFF and CAF. mutagen reads none of these but ID3."""

import struct
from collections.abc import Iterator
from io import BytesIO

from streamthump.files.containers.base import Chunk, Container
from streamthump.files.containers.layout import Layout
from streamthump.files.containers.wave import Wave
from streamthump.files.containers.wave64 import MARKER_GUID, SUMMARY_GUID
from streamthump.files.tags.code_pages import decode_text, encoding_of_cset, guess_encoding
from streamthump.files.tags.common import SEPARATOR, Tags
from streamthump.files.tags.id3 import id3_bytes, load_id3, make_id3, read_id3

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
NOT_METADATA = (b"junk", b"pad ", b"fllr", b"free", b"filr", b"chan", b"cset")
NAMES = {
    b"cue ": "cue points",
    b"adtl": "cue points",
    b"mark": "cue points",
    MARKER_GUID[:4].lower(): "cue points",
    b"bext": "the bext chunk",
}
OTHER_PROGRAMS_SEPARATORS = (SEPARATOR, ";", ", ", "/", " / ", "\\\\")
ITEM = struct.Struct("<4sI")


def read_chunks(layout: Layout, chunks: list[Chunk], tags: Tags, encoding: str | None) -> None:
    """`encoding` is the user's word on text whose code page the file does not name."""
    own: list[tuple[str, bytes]] = []
    own_encoding = encoding
    for chunk_id, body in chunks:
        if chunk_id[:4].lower() == b"id3 ":
            read_id3(load_id3(BytesIO(body)), tags, encoding)
        elif chunk_id == b"CSET":
            own_encoding = encoding or encoding_of_cset(
                body, layout.container.chunk_header.format[0]
            )
        elif (texts := _own_texts(layout, chunk_id, body)) is not None:
            own += texts
        elif chunk_id not in layout.container.coding_ids:
            short_id = body[:4] if chunk_id == b"LIST" else chunk_id[:4]
            if short_id.lower() not in NOT_METADATA:
                name = f"the {decode_text(short_id).strip()} chunk"
                tags.only_in_container.append(NAMES.get(short_id.lower(), name))
    _add_own_texts(own, tags, own_encoding)
    if layout.appendix.startswith((b"ID3", b"TAG")) and tags.id3 is None:
        read_id3(load_id3(BytesIO(layout.appendix)), tags, encoding)
    elif layout.appendix.strip(b"\0"):
        tags.only_in_container.append("the data after the last chunk")


def _own_texts(layout: Layout, chunk_id: bytes, body: bytes) -> list[tuple[str, bytes]] | None:
    """The fields in one of the container's own chunks of text. None for any other chunk."""
    if chunk_id == b"LIST" and body.startswith(b"INFO"):
        items = _items(body, layout.container.chunk_header, alignment=2)
        return [(INFO_FIELDS.get(id, decode_text(id)), text) for id, text in items]
    if chunk_id == SUMMARY_GUID:
        return [
            (INFO_FIELDS.get(id, decode_text(id)), text.decode("utf-16-le", "replace").encode())
            for id, text in _items(body, ITEM, alignment=1)
        ]
    if chunk_id == b"info":
        texts = body[4:].split(b"\0")
        keys = [decode_text(key) for key in texts[::2]]
        return [(CAF_FIELDS.get(k, k), text) for k, text in zip(keys, texts[1::2], strict=False)]
    return [(AIFF_FIELDS[chunk_id], body)] if chunk_id in AIFF_FIELDS else None


def _add_own_texts(own: list[tuple[str, bytes]], tags: Tags, encoding: str | None) -> None:
    """Where there is ID3 too, they mostly repeat it in a poorer form."""
    in_id3 = tags.by_usual_name()
    if not encoding:
        # ID3 names its encoding, so it is believed before a guess.
        own = [(name, raw) for name, raw in own if name not in in_id3 or not guess_encoding([raw])]
        encoding = tags.guessed_encoding = guess_encoding(raw for _, raw in own)
    for name, raw in own:
        text = decode_text(raw, encoding)
        joined = [mark.join(in_id3.get(name, [])) for mark in OTHER_PROGRAMS_SEPARATORS]
        if text not in joined:
            tags.add(name, [text])


def make_chunks(container: Container, tags: Tags) -> tuple[list[Chunk], list[str]]:
    """Chunks that hold `tags`, and the names of what did not fit."""
    texts = {name: SEPARATOR.join(values) for name, values in tags.by_usual_name().items()}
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
    id3 = id3_bytes(make_id3(tags))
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
