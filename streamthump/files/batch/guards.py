"""Checks, before any work, that no output would fall on an input or on another output."""

import os
import stat
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from streamthump.errors import StreamthumpError
from streamthump.files.kinds import PIPE
from streamthump.files.pipes import STDIN, STDOUT
from streamthump.files.reading import input_name


def _identity(path: Path, descriptor: int) -> tuple[int, int] | None:
    """The same for all names and links of a file. `descriptor` is what "-" stands for."""
    try:
        # Resolved first: "new/../in.wav" names the input as soon as "new" has been made.
        status = os.fstat(descriptor) if path == PIPE else Path(os.path.realpath(path)).stat()
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def check_inputs_are_safe(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    protected = {_identity(path, STDIN): path for path in inputs}
    for output in outputs:
        identity = _identity(output, STDOUT)
        if identity and identity in protected:
            original = protected[identity]
            alias = "" if original == output else f" ({input_name(original)})"
            raise StreamthumpError(f"will not write {output}: it is an input{alias}")


def check_names_differ(claims: Iterable[tuple[str, Path]]) -> None:
    """Each claim is who writes, and where."""
    writers: dict[str, str] = {}
    for writer, path in claims:
        # Many disks take names that differ only in case, or in how an accent is coded, for one.
        real = Path(os.path.realpath(path.parent), path.name)
        name = unicodedata.normalize("NFC", str(real)).casefold()
        if name in writers:
            raise StreamthumpError(f"{writers[name]} and {writer} would both be written to {path}")
        writers[name] = writer
