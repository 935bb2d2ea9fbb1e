"""Brings a container's own chunks up to date with the changed audio. The rest stay as they are."""

from contextlib import suppress
from io import BytesIO

from streamthump.files.containers.base import Chunk
from streamthump.files.containers.digests import CHECKSUM_ID, is_digest
from streamthump.files.samples import AudioFormat
from streamthump.files.tags.broadcast import BEXT_ID, with_history, without_true_peak
from streamthump.files.tags.changes import TagChanges
from streamthump.files.tags.outdated import may_hold_outdated

TEXT_IDS = (b"info", b"LIST", b"iXML")


def refresh_chunks(
    chunks: list[Chunk], audio: AudioFormat, history: list[str], changes: TagChanges
) -> list[Chunk]:
    """`history` says what was done to the audio. `changes` is told what is left out."""
    fresh = []
    for chunk in chunks:
        short_id, body = chunk.id[:4], chunk.body
        if short_id == CHECKSUM_ID:
            changes.outdated.append("the MD5 checksum")
        elif short_id == BEXT_ID:
            changes.outdated += ["the true peak in bext"] * (without_true_peak(body) != body)
            body = with_history(without_true_peak(body), audio, history)
        elif short_id.lower() == b"id3 " and may_hold_outdated(body):
            body = _refresh_id3(body, changes)
        elif short_id in TEXT_IDS and may_hold_outdated(body):
            changes.copies_outdated = True
        if not is_digest(chunk) and (body or not chunk.body):
            fresh.append(Chunk(chunk.id, body))
    return fresh


def _refresh_id3(body: bytes, changes: TagChanges) -> bytes:
    from streamthump.files.tags.extraction import DAMAGED_TAG_ERRORS
    from streamthump.files.tags.id3 import drop_outdated, id3_bytes, load_id3

    with suppress(*DAMAGED_TAG_ERRORS):
        id3 = load_id3(BytesIO(body))
        if names := drop_outdated(id3):
            body = id3_bytes(id3)
            changes.outdated += names
    return body
