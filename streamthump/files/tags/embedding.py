"""Puts a source's tags into a finished FLAC, MP3, Ogg or Opus file."""

from typing import Any, BinaryIO

from mutagen import MutagenError
from mutagen.flac import FLAC

from streamthump.files.kinds import Kind
from streamthump.files.reading.base import Source
from streamthump.files.tags.changes import TagChanges
from streamthump.files.tags.common import Tags
from streamthump.files.tags.extraction import (
    DAMAGED_TAG_ERRORS,
    FLAC_CODING_BLOCKS,
    OGG_FILES,
    read_outer_tags,
)
from streamthump.files.tags.id3 import make_id3, save_id3
from streamthump.files.tags.outdated import is_outdated
from streamthump.files.tags.vorbis import write_comments, write_picture_comments

MAX_FLAC_PICTURE_BYTES = (1 << 24) - 1


def embed_tags(tags: Tags, file: BinaryIO, kind: Kind, flac_source: Source | None) -> TagChanges:
    """From FLAC to FLAC, the blocks of `flac_source` are copied instead of `tags`."""
    file.seek(0)
    try:
        if kind is Kind.FLAC:
            return _embed_in_flac(tags, file, flac_source)
        if kind is Kind.MP3:
            if id3 := make_id3(tags):
                save_id3(id3, file)
            return tags.changes()
        ogg = OGG_FILES[kind](file)
        lost = write_comments(tags, ogg.tags)
        write_picture_comments(tags, ogg.tags)
        file.seek(0)
        ogg.save(file)
        return tags.changes(lost)
    except MutagenError as error:
        cause = error.args[0] if error.args else None
        raise (cause if isinstance(cause, OSError) else OSError(str(error))) from None


def _embed_in_flac(tags: Tags, file: BinaryIO, flac_source: Source | None) -> TagChanges:
    flac = FLAC(file)
    tags = _copy_blocks(flac_source, flac) if flac_source else tags
    if flac.tags is None:
        flac.add_tags()
    lost = write_comments(tags, flac.tags)
    for picture in tags.pictures:
        if len(picture.write()) <= MAX_FLAC_PICTURE_BYTES:
            flac.add_picture(picture)
        else:
            lost.append("cover art over 16 MB")
    file.seek(0)
    flac.save(file)
    return tags.changes(lost)


def _copy_blocks(source: Source, flac: FLAC) -> Tags:
    """Copy a FLAC source's blocks as they are, and return the tags that it has besides."""
    outer = Tags()
    try:
        original = FLAC(source.path)
        kept = [b for b in original.metadata_blocks if not isinstance(b, FLAC_CODING_BLOCKS)]
        flac.metadata_blocks[1:], flac.tags = kept, original.tags
        own: Any = flac.tags or []
        outer.outdated = [name for name, _ in own if is_outdated(name)]
        own[:] = [(name, value) for name, value in own if not is_outdated(name)]
        read_outer_tags(source, outer)
    except DAMAGED_TAG_ERRORS:
        outer.only_in_container.append("tags that are damaged")
    outer.fields = {name: values for name, values in outer.fields.items() if name not in flac}
    return outer
