"""Finds the recordings in a folder, and the names of their restored copies."""

import os
from collections.abc import Collection, Iterator
from pathlib import Path

from streamthump.files.containers import MAGIC_BYTES, recognise
from streamthump.files.kinds import Kind, kind_named
from streamthump.files.writing.staging import PARTIAL_SUFFIX

FOREIGN_EXTENSIONS = (
    *(".aac", ".ac3", ".alac", ".ape", ".au", ".dff", ".dsf", ".m4a", ".m4b", ".mka"),
    *(".mp2", ".mpc", ".shn", ".tak", ".tta", ".wma", ".wv"),
)
"""Audio that cannot be read. It counts as a failure, so that no one takes it for restored."""
COMPANION_EXTENSIONS = (
    *(".bmp", ".gif", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp", ".pdf"),
    *(".cue", ".html", ".json", ".log", ".m3u", ".m3u8", ".md5", ".nfo", ".txt", ".xml"),
)
SYSTEM_FOLDERS = (
    *(".AppleDouble", ".Trash", ".Spotlight-", ".fseventsd", "__MACOSX", "@eaDir"),
    *("$RECYCLE.BIN", "System Volume Information", "lost+found"),
)


def lossless_kind_inside(path: Path) -> Kind | None:
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            start = file.read(MAGIC_BYTES)
    except OSError:
        return None
    if container := recognise(start):
        return Kind[container.name]
    return Kind.FLAC if start.startswith(b"fLaC") else None


def is_companion(path: Path) -> bool:
    """Whether it is a cover, a note or the like, as a shell's * brings along."""
    return path.name.startswith("._") or path.suffix.lower() in COMPANION_EXTENSIONS


def _is_recording(path: Path) -> bool:
    is_foreign = path.suffix.lower() in FOREIGN_EXTENSIONS
    return bool(kind_named(path) or is_foreign or lossless_kind_inside(path))


def find_recordings(folder: Path, excluded: Collection[Path]) -> Iterator[Path]:
    """In order of name. `excluded` holds resolved folders that are not searched.

    A folder that cannot be listed is itself returned, so that reading it fails with the cause.
    """
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        yield folder
        return
    excluded = {*excluded, folder.resolve()}  # A link back up would never end.
    for path in entries:
        if path.name.startswith(("._", *SYSTEM_FOLDERS)) or path.suffix == PARTIAL_SUFFIX:
            continue
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises without permission)
            if path.resolve() not in excluded:
                yield from find_recordings(path, excluded)
        elif _is_recording(path):
            yield path


def restored_name(source: Path) -> str:
    """Its own name, unless that would ask for a lossy or unknown format."""
    named = kind_named(source)
    if named and not named.is_lossy:
        return source.name
    kind = lossless_kind_inside(source) or Kind.FLAC
    return (source.stem if named else source.name) + kind.extension
