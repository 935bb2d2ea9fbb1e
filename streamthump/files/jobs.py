"""What is asked for one recording, and what came of it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from streamthump.files.reading.base import Damage
from streamthump.files.review.times import Span
from streamthump.files.samples import AudioFormat
from streamthump.thump import Thump

Status = Literal["restored", "scanned", "skipped", "failed"]


@dataclass(frozen=True, kw_only=True)
class JobOptions:
    """What is the same for all the jobs of a run."""

    tag_encoding: str | None = None
    wants_checksums: bool = False
    repeated_flags: tuple[str, ...] = ()
    """What a second run on one of the recordings must be given again."""


@dataclass(frozen=True, kw_only=True)
class Job:
    source: Path
    output: Path | None = None
    """None to scan."""
    removed: Path | None = None
    labels: Path | None = None
    review: Path | None = None
    keep: list[Span] = field(default_factory=list)
    at: list[Span] = field(default_factory=list)
    is_among_inputs: bool = False
    """Whether the output lies in a folder that was given as an input, where masters are."""
    options: JobOptions = field(default_factory=JobOptions)

    @property
    def targets(self) -> list[Path]:
        return [path for path in (self.output, self.removed, self.labels, self.review) if path]


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: Status
    audio: AudioFormat | None = None
    frames: int = 0
    thumps: list[Thump] = field(default_factory=list)
    tick_count: int = 0
    limited_samples: int = 0
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    damage: list[Damage] = field(default_factory=list)
    held_off: int = 0
    """How many repairs --keep prevented."""
    input_sha256: str | None = None
    output_sha256: str | None = None

    @property
    def seconds(self) -> float:
        return self.frames / self.audio.samplerate if self.audio else 0.0
