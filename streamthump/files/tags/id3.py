"""ID3, as MP3, WAV and AIFF carry it."""

from io import BytesIO
from typing import Any

from mutagen.flac import Picture
from mutagen.id3 import APIC, COMM, ID3, TXXX, USLT, Encoding, Frames

from streamthump.files.tags.common import Tags

FIELDS = {
    "TIT2": "TITLE",
    "TIT3": "SUBTITLE",
    "TIT1": "GROUPING",
    "TPE1": "ARTIST",
    "TPE2": "ALBUMARTIST",
    "TPE3": "CONDUCTOR",
    "TPE4": "REMIXER",
    "TALB": "ALBUM",
    "TCOM": "COMPOSER",
    "TEXT": "LYRICIST",
    "TCON": "GENRE",
    "TDRC": "DATE",
    "TDOR": "ORIGINALDATE",
    "TRCK": "TRACKNUMBER",
    "TPOS": "DISCNUMBER",
    "TPUB": "LABEL",
    "TCOP": "COPYRIGHT",
    "TSRC": "ISRC",
    "TMED": "MEDIA",
    "TLAN": "LANGUAGE",
    "TBPM": "BPM",
    "TCMP": "COMPILATION",
    "TENC": "ENCODEDBY",
    "TSSE": "ENCODER",
    "TSOP": "ARTISTSORT",
    "TSOA": "ALBUMSORT",
    "TSOT": "TITLESORT",
    "TSO2": "ALBUMARTISTSORT",
}
FRAME_IDS = {name: frame_id for frame_id, name in FIELDS.items()}
NAMES = {"CHAP": "chapters", "CTOC": "chapters", "POPM": "the rating"}


def read_id3(id3: ID3, tags: Tags) -> None:
    tags.id3 = id3
    for frame in id3.values():
        frame_id = frame.FrameID
        if frame_id in FIELDS:
            tags.add(FIELDS[frame_id], map(str, frame.text))
        elif frame_id == "TXXX" or (frame_id == "COMM" and frame.desc):
            tags.add(frame.desc, frame.text)
        elif frame_id == "COMM":
            tags.add("COMMENT", frame.text)
        elif frame_id == "USLT":
            tags.add("LYRICS", [frame.text])
        elif frame_id == "APIC":
            picture = Picture()
            picture.type, picture.mime = int(frame.type), frame.mime
            picture.desc, picture.data = frame.desc, frame.data
            tags.pictures.append(picture)
        else:
            tags.only_in_id3.append(NAMES.get(frame_id, f"the ID3 frame {frame_id}"))


def make_id3(tags: Tags) -> ID3:
    """The source's own ID3 tag, if it had one, and whatever else `tags` holds."""
    id3, present = tags.id3 or ID3(), Tags()
    read_id3(id3, present)
    utf8 = Encoding.UTF8
    for name, values in tags.by_usual_name().items():
        if name in present.by_usual_name():
            continue
        frame: Any = TXXX(encoding=utf8, desc=name, text=values)
        if name == "COMMENT":
            frame = COMM(encoding=utf8, lang="XXX", text=values)
        elif name == "LYRICS":
            frame = USLT(encoding=utf8, lang="XXX", text="\n".join(values))
        elif name in FRAME_IDS:
            standard: Any = Frames[FRAME_IDS[name]](encoding=utf8, text=values)
            # A date frame would empty a value such as "ca. 1928".
            frame = standard if list(map(str, standard.text)) == values else frame
        id3.add(frame)
    for picture in [] if present.pictures else tags.pictures:
        description = picture.desc
        while f"APIC:{description}" in id3:  # ID3 tells pictures apart by their descriptions.
            description += " "
        id3.add(APIC(utf8, picture.mime, picture.type, description, picture.data))
    return id3


def id3_bytes(tags: Tags) -> bytes:
    id3, buffer = make_id3(tags), BytesIO()
    if id3:
        id3.save(buffer, padding=lambda _: 0)
    return buffer.getvalue()
