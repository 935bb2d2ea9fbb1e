"""Finds the files in a folder, and the names of the recordings' restored copies."""

import fnmatch
import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from streamthump.files.kinds import Kind, kind_named
from streamthump.files.reading.signatures import lossless_kind_for
from streamthump.files.writing.staging import PARTIAL_SUFFIX

FOREIGN_EXTENSIONS = (
    *(".aac", ".ac3", ".au", ".dff", ".dsf", ".mka", ".mp2", ".mpc", ".shn", ".tak", ".tta"),
    ".wma",
)
"""Audio that may not be readable. It then counts as a failure, so no one takes it for restored."""
COMPANION_EXTENSIONS = (
    *(".bmp", ".gif", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp", ".pdf"),
    *(".cue", ".html", ".json", ".log", ".m3u", ".m3u8", ".md5", ".nfo", ".txt", ".xml"),
)
SYSTEM_NAMES = (
    *("._", ".AppleDouble", ".Trash", ".Spotlight-", ".fseventsd", ".DS_Store", "__MACOSX"),
    *("@eaDir", "$RECYCLE.BIN", "System Volume Information", "Thumbs.db", "lost+found"),
)
FolderId = tuple[int, int] | Path


def folder_id(path: Path) -> FolderId:
    """The same for each spelling of a folder's name, in any case and through any link."""
    real = Path(os.path.realpath(path))
    try:
        status = real.stat()
    except OSError:
        return real
    return (status.st_dev, status.st_ino) if status.st_ino else real


def is_companion(path: Path) -> bool:
    """Whether it is a cover, a note or the like, as a shell's * brings along."""
    return path.name.startswith("._") or path.suffix.lower() in COMPANION_EXTENSIONS


def is_recording(path: Path) -> bool:
    is_foreign = path.suffix.lower() in FOREIGN_EXTENSIONS
    is_unlisted_folder = os.path.isdir(path)  # noqa: PTH112 (as below)
    return bool(kind_named(path) or is_foreign or is_unlisted_folder or lossless_kind_for(path))


class FolderSearch:
    def __init__(self, own_folders: Collection[Path], excluded_patterns: Sequence[str]) -> None:
        """`own_folders` take this run's audio, and are not searched."""
        self._own = set(map(folder_id, own_folders))
        self._patterns = excluded_patterns
        self.used_patterns: set[str] = set()
        self._met: set[FolderId] = set()

    def files_in(self, folder: Path, above: Collection[FolderId] = ()) -> Iterator[Path]:
        """In order of name.

        A folder that cannot be listed is itself returned, so that reading it fails with the cause.
        """
        self._met.add(folder_id(folder))
        try:
            entries = sorted(folder.iterdir())
        except OSError:
            yield folder
            return
        above = {*above, folder_id(folder)}  # A link back up would never end.
        for path in entries:
            if path.name.startswith(SYSTEM_NAMES) or path.suffix == PARTIAL_SUFFIX:
                continue
            if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises without permission)
                yield from [] if self.excludes(path) else [path]
                continue
            self._met.add(identity := folder_id(path))
            if identity not in above and identity not in self._own and not self.excludes(path):
                yield from self.files_in(path, above)

    def excludes(self, path: Path) -> bool:
        """A pattern fits the end of a path, in any case."""
        parts = [part.casefold() for part in path.parts]
        for pattern in self._patterns:
            wanted = [part.casefold() for part in Path(pattern).parts]
            ending = parts[-len(wanted) :]
            is_match = len(ending) == len(wanted) and all(map(fnmatch.fnmatchcase, ending, wanted))
            if is_match or ending == wanted:  # Names such as "[1927]" are meant as they are.
                self.used_patterns.add(pattern)
                return True
        return False

    def surrounds(self, path: Path) -> bool:
        """Whether it lies in a folder that was given, be that part of it searched or not."""
        real = Path(os.path.realpath(path.parent))
        return any(folder_id(folder) in self._met for folder in (real, *real.parents))


def restored_name(source: Path, wanted: Kind | None) -> str:
    """Without a `wanted` kind it is its own, unless that asks for one that is lossy or not ours."""
    named = kind_named(source)
    if named and (named is wanted if wanted else named.is_writable and not named.is_lossy):
        return source.name
    kind = wanted or lossless_kind_for(source) or Kind.FLAC
    return (source.stem if named else source.name) + kind.extension
