"""ID3, as MP3, WAV and AIFF carry it."""

import re
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from mutagen.id3 import APIC, COMM, ID3, TXXX, USLT, Encoding, Frames, Frames_2_2, TextFrame

from streamthump.files.tags.code_pages import decode_text
from streamthump.files.tags.common import Tags
from streamthump.files.tags.outdated import is_outdated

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
OLDER_FIELDS = {"TYER": "DATE", "TORY": "ORIGINALDATE", "TRDA": "RECORDINGDATES"}
"""Frames of version 2.3 that 2.4 gave up."""
OLDER_FRAME_IDS = {name: frame_id for frame_id, name in OLDER_FIELDS.items()}
NAMES = {"CHAP": "chapters", "CTOC": "chapters", "POPM": "the rating"}
# mutagen empties a date such as "ca. 1928", so these are read as the text that they are.
KNOWN_FRAMES = Frames_2_2 | Frames
KNOWN_FRAMES |= {name: type(name, (TextFrame,), {}) for name in ("TDRC", "TDOR", "TDRL", "TDEN")}


def load_id3(file: Path | BinaryIO) -> ID3:
    """In its own version: mutagen's update to 2.4 deletes what it cannot convert."""
    return ID3(file, known_frames=KNOWN_FRAMES, translate=False)


def save_id3(id3: ID3, file: BinaryIO, **options: Any) -> None:
    id3.save(file, v2_version=3 if _is_older(id3) else 4, v23_sep=None, **options)


def _is_older(id3: ID3) -> bool:
    return id3.version[:2] in ((2, 2), (2, 3))


def drop_outdated(id3: ID3) -> list[str]:
    """Returns their names."""
    names = []
    for key, frame in list(id3.items()):
        if frame.FrameID in ("TXXX", "COMM") and is_outdated(frame.desc):
            names.append(id3.pop(key).desc)
        elif frame.FrameID == "RVA2" and frame.peak:
            names.append("the peak in RVA2")
            frame.peak = 0
    return names


def read_id3(id3: ID3, tags: Tags, encoding: str | None = None) -> None:
    """`encoding` is what the frames that claim to be Latin-1 are really in."""
    tags.id3 = id3
    tags.outdated += drop_outdated(id3)
    if encoding:
        _recode(id3, encoding)
    date, date_frames = _older_date(id3)
    tags.add("DATE", [date])
    for frame in id3.values():
        frame_id = frame.FrameID
        if frame_id in date_frames:
            continue
        if name := FIELDS.get(frame_id) or OLDER_FIELDS.get(frame_id):
            tags.add(name, frame.genres if frame_id == "TCON" else map(str, frame.text))
        elif frame_id == "TXXX" or (frame_id == "COMM" and frame.desc):
            tags.add(frame.desc, frame.text)
        elif frame_id == "COMM":
            tags.add("COMMENT", frame.text)
        elif frame_id == "USLT":
            tags.add("LYRICS", [frame.text])
        elif frame_id == "APIC":
            tags.add_picture(frame.data, frame.mime, int(frame.type), frame.desc)
        else:
            tags.only_in_id3.append(NAMES.get(frame_id, f"the ID3 frame {frame_id}"))
    id_bytes = 3 if id3.version[:2] == (2, 2) else 4
    unknown = [f"the ID3 frame {decode_text(raw[:id_bytes])}" for raw in id3.unknown_frames]
    # Version 2.2 is written as 2.3, and a frame that is not understood cannot be converted.
    (tags.only_in_container if id_bytes == 3 else tags.only_in_id3).extend(unknown)


def _recode(id3: ID3, encoding: str) -> None:
    frames: list[Any] = [frame for frame in id3.values() if isinstance(frame, TextFrame)]
    for frame in frames:
        if frame.encoding == Encoding.LATIN1:
            raw = [str(text).encode("latin-1") for text in frame.text]
            frame.encoding, frame.text = Encoding.UTF16, [decode_text(t, encoding) for t in raw]


def _older_date(id3: ID3) -> tuple[str, list[str]]:
    """The date that version 2.3 spreads over three frames, and the frames that went into it."""
    year, day, time = (str(id3.get(frame_id, "")) for frame_id in ("TYER", "TDAT", "TIME"))
    if not re.fullmatch(r"\d{4} \d{4}", f"{year} {day}"):
        return "", []
    date = f"{year}-{day[2:]}-{day[:2]}"
    if not re.fullmatch(r"\d{4}", time):
        return date, ["TYER", "TDAT"]
    return f"{date}T{time[:2]}:{time[2:]}", ["TYER", "TDAT", "TIME"]


def make_id3(tags: Tags) -> ID3:
    """The source's own ID3 tag, if it had one, and whatever else `tags` holds."""
    id3, present = ID3() if tags.id3 is None else tags.id3, Tags()
    read_id3(id3, present)
    frame_ids = FRAME_IDS | (OLDER_FRAME_IDS if _is_older(id3) else {})
    utf8 = Encoding.UTF8
    for name, values in tags.by_usual_name().items():
        if own := present.by_usual_name().get(name):
            tags.only_in_container += [f"another tag's {name}"] * (values != own)
            continue
        frame: Any = TXXX(encoding=utf8, desc=name, text=values)
        if name == "COMMENT":
            frame = COMM(encoding=utf8, lang="XXX", text=values)
        elif name == "LYRICS":
            frame = USLT(encoding=utf8, lang="XXX", text="\n".join(values))
        elif name in frame_ids:
            standard: Any = Frames[frame_ids[name]](encoding=utf8, text=values)
            # A date frame would empty a value such as "ca. 1928".
            frame = standard if list(map(str, standard.text)) == values else frame
        id3.add(frame)
    for picture in tags.pictures:
        if any(picture.data == own.data for own in present.pictures):
            continue
        description = picture.desc
        while f"APIC:{description}" in id3:  # ID3 tells pictures apart by their descriptions.
            description += " "
        id3.add(APIC(utf8, picture.mime, picture.type, description, picture.data))
    return id3


def id3_bytes(id3: ID3) -> bytes:
    buffer = BytesIO()
    if id3 or id3.unknown_frames:
        save_id3(id3, buffer, padding=lambda _: 0)
    return buffer.getvalue()
