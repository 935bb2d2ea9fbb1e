"""Copies covers, cue sheets and notes along, so that the output is a whole collection."""

import filecmp
import re
import shutil
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from streamthump.errors import StreamthumpError, explained
from streamthump.files.jobs import Job
from streamthump.files.kinds import Kind, kind_named
from streamthump.files.text_files import encoding_of
from streamthump.files.writing.staging import StagedFile

CHECKSUM_EXTENSIONS = (".md5", ".ffp", ".sfv", ".sha1", ".sha256", ".st5", ".accurip")
REFERENCES = {
    ".cue": re.compile(r'(?im)^\W*FILE\s+"?(?P<name>[^"\r\n]+?)"?[ \t]+(?P<type>\w+)(?=\s*$)'),
    ".m3u": re.compile(r"(?m)^\ufeff?(?P<name>[^#\s][^\r\n]*?)[ \t]*(?=\r?$)"),
}
REFERENCES[".m3u8"] = REFERENCES[".m3u"]
CUE_TYPES = {Kind.MP3: "MP3", Kind.AIFF: "AIFF"}


class Companion(NamedTuple):
    source: Path
    target: Path
    is_among_inputs: bool

    @property
    def warning(self) -> str | None:
        if self.source.suffix.lower() in CHECKSUM_EXTENSIONS:
            return f"{self.target} holds checksums of the old audio"
        return None


def copy_companion(companion: Companion, jobs: Sequence[Job], force: bool) -> bool:
    """False if the same is there already."""
    source, target = companion.source, companion.target
    with explained(f"copy {source}"):
        pattern = REFERENCES.get(source.suffix.lower())
        changed = _with_new_names(source, pattern, jobs) if pattern else None
        if target.is_file():
            is_same = (
                changed == target.read_bytes() if changed else filecmp.cmp(source, target, False)
            )
            if is_same:
                return False
            if companion.is_among_inputs:
                cause = f"it is in an input folder, and differs from {source}"
                raise StreamthumpError(f"will not write {target}: {cause}")
        with source.open("rb") as original, StagedFile(target, force) as staged:
            if changed:
                staged.write(changed)
            else:
                shutil.copyfileobj(original, staged.file)
            staged.commit()
    return True


def _with_new_names(path: Path, pattern: re.Pattern[str], jobs: Sequence[Job]) -> bytes:
    """A cue sheet or playlist that names the restored files, and is otherwise the same."""
    raw = path.read_bytes()
    encoding = encoding_of(raw)
    errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
    renamed = {
        _outline(job.source.relative_to(path.parent).as_posix()): job
        for job in jobs
        if job.source.is_relative_to(path.parent)
    }

    def rename(match: re.Match[str]) -> str:
        name = match["name"]
        job = renamed.get(_outline(name.replace("\\", "/").removeprefix("./")))
        if not (job and job.output) or job.output.name == job.source.name:
            return match[0]
        stem = name[: -len(job.source.suffix)] if kind_named(job.source) else name
        start, end = (place - match.start() for place in match.span("name"))
        rest = match[0][end:]
        if cue_type := match.groupdict().get("type"):
            kind = kind_named(job.output) or Kind.WAV
            rest = rest.removesuffix(cue_type) + CUE_TYPES.get(kind, "WAVE")
        return match[0][:start] + stem + job.output.suffix + rest

    try:
        return pattern.sub(rename, raw.decode(encoding, errors)).encode(encoding, errors)
    except UnicodeError:
        return raw


def _outline(name: str) -> str:
    """What is left of a name in any code page, whether or not its accents are composed."""
    return unicodedata.normalize("NFC", name).encode("ascii", "ignore").decode().lower()
