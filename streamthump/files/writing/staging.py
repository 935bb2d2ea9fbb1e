"""Outputs appear whole or not at all: each is written under a hidden name, then renamed."""

import hashlib
import os
import stat
import zlib
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Self, cast

from streamthump.errors import StreamthumpError, explained
from streamthump.files.kinds import PIPE
from streamthump.files.pipes import STDOUT, StandardOutput

PARTIAL_SUFFIX = ".streamthump-partial"


def check_writable(path: Path, force: bool) -> None:
    if path == PIPE:
        if os.isatty(STDOUT):
            raise StreamthumpError("will not write audio to a terminal; pipe it or name a file")
        return
    if not os.path.lexists(path):
        return
    with explained(f"write {path}"):
        mode = path.stat().st_mode if path.exists() else stat.S_IFREG | stat.S_IWUSR
    if not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "not a regular file"
        raise StreamthumpError(f"cannot write {path}: it is {kind}")
    if not force:
        raise StreamthumpError(f"{path} exists; use --force to replace it")
    # A rename would replace it regardless, but someone protected it on purpose.
    if not mode & 0o222 or (path.exists() and not os.access(path, os.W_OK)):
        raise StreamthumpError(f"cannot write {path}: it is read-only")


def _partial_prefix(path: Path) -> str:
    # A hash, as the name itself may already be as long as a name can be.
    return f".{zlib.crc32(os.fsencode(path.name)):08x}"


def remove_partials(paths: Iterable[Path]) -> None:
    """Delete what a killed or abandoned run left of these outputs."""
    prefixes = defaultdict(set)
    for path in paths:
        prefixes[path.parent].add(_partial_prefix(path))
    for folder, wanted in prefixes.items():
        with suppress(OSError):
            for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
                if partial.name.partition("-")[0] in wanted:
                    partial.unlink()


class StagedFile:
    """Open for writing. Leaving the `with` block before `commit` leaves no trace of it."""

    file: BinaryIO

    def __init__(self, path: Path, force: bool) -> None:
        check_writable(path, force)
        self.path, self._force = path, force
        self.action = f"write {'standard output' if path == PIPE else path}"
        unique = f"{_partial_prefix(path)}-{os.urandom(4).hex()}{PARTIAL_SUFFIX}"
        self._partial = None if path == PIPE else path.with_name(unique)
        with explained(self.action):
            if self._partial is None:
                self.file = cast(BinaryIO, StandardOutput())
            else:
                with suppress(FileExistsError):  # Opening then says "Not a directory".
                    path.parent.mkdir(parents=True, exist_ok=True)
                self.file = self._partial.open("x+b")

    def write(self, data: bytes) -> None:
        with explained(self.action):
            self.file.write(data)

    def seal(self) -> None:
        """Get it onto the disk, which is the last moment at which a full one can show."""
        with explained(self.action):
            self.file.flush()
            if self._partial:
                os.fsync(self.file.fileno())
            self.file.close()

    def sha256(self) -> str:
        """Of all that was written, once it is sealed."""
        if self._partial is None:
            return cast(StandardOutput, self.file).sha256.hexdigest()
        with explained(self.action), self._partial.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def commit(self) -> None:
        if not self.file.closed:
            self.seal()
        if self._partial:
            check_writable(self.path, self._force)
            with explained(self.action):
                self._partial.replace(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self.file.close()
        if self._partial:
            with suppress(OSError):
                self._partial.unlink()
