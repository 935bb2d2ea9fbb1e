"""The tags of an M4A, as iTunes defined them."""

from typing import Any

from mutagen.id3 import PictureType
from mutagen.mp4 import MP4, AtomDataType, MP4Cover

from streamthump.files.tags.common import Tags

FIELDS = {
    "©nam": "TITLE",
    "©ART": "ARTIST",
    "aART": "ALBUMARTIST",
    "©alb": "ALBUM",
    "©wrt": "COMPOSER",
    "©day": "DATE",
    "©gen": "GENRE",
    "©cmt": "COMMENT",
    "©grp": "GROUPING",
    "©lyr": "LYRICS",
    "©too": "ENCODER",
    "©enc": "ENCODEDBY",
    "©wrk": "WORK",
    "©mvn": "MOVEMENTNAME",
    "©mvi": "MOVEMENT",
    "©mvc": "MOVEMENTTOTAL",
    "cprt": "COPYRIGHT",
    "desc": "DESCRIPTION",
    "tmpo": "BPM",
    "soar": "ARTISTSORT",
    "soal": "ALBUMSORT",
    "sonm": "TITLESORT",
    "soaa": "ALBUMARTISTSORT",
    "soco": "COMPOSERSORT",
}
FLAGS = {"cpil": "COMPILATION", "pgap": "ITUNESGAPLESS"}
PAIRS = {"trkn": ("TRACKNUMBER", "TRACKTOTAL"), "disk": ("DISCNUMBER", "DISCTOTAL")}
FREE_ENCODINGS = {AtomDataType.UTF8: "utf-8", AtomDataType.UTF16: "utf-16-be"}


def read_mp4(mp4: MP4, tags: Tags) -> None:
    items: Any = mp4.tags or {}
    for key, values in items.items():
        if key in FIELDS:
            tags.add(FIELDS[key], map(str, values))
        elif key in FLAGS:
            tags.add(FLAGS[key], ["1"] * bool(values))
        elif key in PAIRS:
            for name, numbers in zip(PAIRS[key], zip(*values, strict=True), strict=False):
                tags.add(name, [str(number) for number in numbers if number])
        elif key == "covr":
            for cover in values:
                mime = "image/png" if cover.imageformat == MP4Cover.FORMAT_PNG else "image/jpeg"
                tags.add_picture(bytes(cover), mime, PictureType.COVER_FRONT)
        elif key.startswith("----:") and all(v.dataformat in FREE_ENCODINGS for v in values):
            texts = [value.decode(FREE_ENCODINGS[value.dataformat], "replace") for value in values]
            tags.add(key.split(":", 2)[2], texts)
        else:
            tags.only_in_container.append(f"the M4A item {key.rpartition(':')[2]}")
    if mp4.chapters:
        tags.only_in_container.append("chapters")
