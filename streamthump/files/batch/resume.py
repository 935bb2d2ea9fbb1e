"""Tells which jobs of a batch an earlier run has done."""

import os
from contextlib import closing, suppress
from pathlib import Path

from streamthump.errors import StreamthumpError
from streamthump.files.batch.provenance import is_restoration
from streamthump.files.batch.replacing import not_a_restoration
from streamthump.files.jobs import Job, Outcome
from streamthump.files.kinds import output_kind
from streamthump.files.reading import open_source

COMPARED_BLOCKS = 20
"""Some seconds are enough here, as the file is only skipped, and a folder may hold thousands."""


def outcome_if_done(job: Job) -> Outcome | None:
    """None if the job is still to do."""
    finished = [job.output] if job.output else job.targets
    if not finished or not all(map(os.path.isfile, finished)):
        return None
    if job.output and job.is_among_inputs and not _starts_as_restoration(job.output, job.source):
        return Outcome(job, "failed", error=not_a_restoration(job))
    if job.output and not _could_be_copy(job):
        cause = f"{job.output} exists and does not match {job.source}; use --force to replace it"
        return Outcome(job, "failed", error=cause)
    warnings = [
        f"it was restored earlier, without {path}; use --force to do it again"
        for path in job.targets
        if not path.exists()
    ]
    if job.keep or job.at:
        warnings.append("it was done earlier, so its labels were not applied now; use --force")
    return Outcome(job, "skipped", warnings=warnings)


def _starts_as_restoration(output: Path, source: Path) -> bool:
    if _outline(source) is None:
        return True  # There is nothing to compare it with, and nothing will be replaced.
    return is_restoration(output, source, lambda: None, COMPARED_BLOCKS)


def _could_be_copy(job: Job) -> bool:
    assert job.output
    copy, source = _outline(job.output), _outline(job.source)
    if copy is None or source is None:
        return copy is not None  # The user may have made it through FFmpeg, as we advise.
    if output_kind(job.output).is_lossy:  # It may have been given a rate that its codec has.
        return copy[1] == source[1]
    return copy[:2] == source[:2] and (None in (copy[2], source[2]) or copy[2] == source[2])


def _outline(path: Path) -> tuple[int, int, int | None] | None:
    """Its rate, channels and frames, if it opens."""
    with suppress(StreamthumpError), closing(open_source(path)) as source:
        return source.audio.samplerate, source.audio.channels, source.exact_frames
    return None
