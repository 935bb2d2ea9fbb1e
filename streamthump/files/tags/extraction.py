"""Reads the tags and cover art of any source."""

import struct
from contextlib import suppress

from mutagen import MutagenError
from mutagen.apev2 import APENoHeaderError, APEv2
from mutagen.flac import FLAC, CueSheet, Padding, Picture, SeekTable, StreamInfo, VCFLACDict
from mutagen.id3 import ID3NoHeaderError
from mutagen.mp4 import MP4
from mutagen.oggopus import OggOpus
from mutagen.oggvorbis import OggVorbis

from streamthump.files.containers.digests import is_digest
from streamthump.files.kinds import Kind
from streamthump.files.reading.base import Source
from streamthump.files.tags.ape import read_ape
from streamthump.files.tags.chunked import read_chunks
from streamthump.files.tags.common import Tags
from streamthump.files.tags.id3 import load_id3, read_id3
from streamthump.files.tags.mp4 import read_mp4
from streamthump.files.tags.vorbis import read_comments

OGG_FILES = {Kind.Ogg: OggVorbis, Kind.Opus: OggOpus}
FLAC_CODING_BLOCKS = (StreamInfo, SeekTable, Padding)
DAMAGED_TAG_ERRORS = (MutagenError, ValueError, struct.error)


def read_tags(source: Source) -> Tags:
    tags = Tags()
    try:
        if source.layout:
            chunks = [chunk for chunk in source.layout.chunks if not is_digest(chunk)]
            read_chunks(source.layout, chunks, tags, source.tag_encoding)
        elif source.kind in OGG_FILES:
            read_comments(OGG_FILES[source.kind](source.path).tags or [], tags)
        else:
            if source.kind is Kind.M4A:
                read_mp4(MP4(source.path), tags)
            if source.kind is Kind.FLAC:
                _read_flac(FLAC(source.path), tags)
            read_outer_tags(source, tags)
    except DAMAGED_TAG_ERRORS:
        tags.only_in_container.append("tags that are damaged")
    return tags


def read_outer_tags(source: Source, tags: Tags) -> None:
    """ID3 and APE tags, which stand before or after a stream rather than in it."""
    with suppress(ID3NoHeaderError):
        read_id3(load_id3(source.path), tags, source.tag_encoding)
    with suppress(APENoHeaderError):
        read_ape(APEv2(source.path), tags)


def _read_flac(flac: FLAC, tags: Tags) -> None:
    for block in flac.metadata_blocks:
        if isinstance(block, VCFLACDict):
            read_comments(block, tags)
        elif isinstance(block, Picture):
            tags.pictures.append(block)
        elif isinstance(block, CueSheet):
            tags.only_in_container.append("the cue sheet")
        elif not isinstance(block, FLAC_CODING_BLOCKS):
            tags.only_in_container.append("a FLAC application block")
