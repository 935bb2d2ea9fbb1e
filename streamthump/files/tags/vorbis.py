"""Vorbis comments and pictures, as FLAC, Ogg and Opus carry them."""

from base64 import b64decode, b64encode
from collections.abc import Iterable
from typing import Any

from mutagen.flac import Picture

from streamthump.files.tags.common import Tags

PICTURE_FIELD = "METADATA_BLOCK_PICTURE"


def read_comments(comments: Iterable[tuple[str, str]], tags: Tags) -> None:
    for name, value in comments:
        if name.upper() == PICTURE_FIELD:
            tags.pictures.append(Picture(b64decode(value)))
        else:
            tags.add(name, [value])


def write_comments(tags: Tags, comments: Any) -> list[str]:
    """Returns the names of what did not fit."""
    lost = list(tags.only_in_id3)
    for name, values in tags.fields.items():
        try:
            comments[name] = values
        except ValueError:
            lost.append(f"the tag {name}")
    return lost


def write_picture_comments(tags: Tags, comments: Any) -> None:
    comments[PICTURE_FIELD] = [b64encode(picture.write()).decode() for picture in tags.pictures]
