"""Puts a source's tags into a finished FLAC, MP3, Ogg or Opus file."""

from typing import BinaryIO

from mutagen import MutagenError
from mutagen.flac import FLAC

from streamthump.files.kinds import Kind
from streamthump.files.reading.base import Source
from streamthump.files.tags import (
    DAMAGED_TAG_ERRORS,
    FLAC_CODING_BLOCKS,
    OGG_FILES,
    read_outer_tags,
    read_tags,
)
from streamthump.files.tags.common import Tags
from streamthump.files.tags.id3 import make_id3
from streamthump.files.tags.vorbis import write_comments, write_picture_comments

MAX_FLAC_PICTURE_BYTES = (1 << 24) - 1


def embed_tags(source: Source, file: BinaryIO, kind: Kind) -> list[str]:
    """Returns the names of what could not be carried."""
    file.seek(0)
    try:
        if kind is Kind.FLAC:
            return _embed_in_flac(source, file)
        tags = read_tags(source)
        if kind is Kind.MP3:
            if id3 := make_id3(tags):
                id3.save(file)
            return tags.only_in_container
        ogg = OGG_FILES[kind](file)
        lost = write_comments(tags, ogg.tags)
        write_picture_comments(tags, ogg.tags)
        file.seek(0)
        ogg.save(file)
        return tags.only_in_container + lost
    except MutagenError as error:
        cause = error.args[0] if error.args else None
        raise (cause if isinstance(cause, OSError) else OSError(str(error))) from None


def _embed_in_flac(source: Source, file: BinaryIO) -> list[str]:
    flac = FLAC(file)
    tags = _copy_blocks(source, flac) if source.kind is Kind.FLAC else read_tags(source)
    if flac.tags is None:
        flac.add_tags()
    lost = tags.only_in_container + write_comments(tags, flac.tags)
    for picture in tags.pictures:
        if len(picture.write()) <= MAX_FLAC_PICTURE_BYTES:
            flac.add_picture(picture)
        else:
            lost.append("cover art over 16 MB")
    file.seek(0)
    flac.save(file)
    return lost


def _copy_blocks(source: Source, flac: FLAC) -> Tags:
    """Copy a FLAC source's blocks as they are, and return the tags that it has besides."""
    outer = Tags()
    try:
        original = FLAC(source.path)
        kept = [b for b in original.metadata_blocks if not isinstance(b, FLAC_CODING_BLOCKS)]
        flac.metadata_blocks[1:], flac.tags = kept, original.tags
        read_outer_tags(source, outer)
    except DAMAGED_TAG_ERRORS:
        outer.only_in_container.append("tags that are damaged")
    outer.fields = {name: values for name, values in outer.fields.items() if name not in flac}
    return outer
