"""Streams one recording through the engine and into everything that its job asks for."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing

import numpy as np

from streamthump.engine.dethumper import Dethumper
from streamthump.files.jobs import Job, Outcome, Status
from streamthump.files.messages import clock, counted, explained
from streamthump.files.reading import input_name, open_source
from streamthump.files.review.labels import format_labels
from streamthump.files.writing.audio_output import AudioOutput, RemovedOutput
from streamthump.files.writing.staging import StagedFile
from streamthump.settings import Settings
from streamthump.thump import Thump

MARK_REACH = 0.06
"""How far from an --at mark the engine may start its repair, in seconds."""


def aligned(
    dethumper: Dethumper, blocks: Iterable[np.ndarray]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of the same frames before and after the engine, with its delay taken out."""
    waiting: deque[np.ndarray] = deque()

    def delayed() -> Iterator[np.ndarray]:
        for block in blocks:
            waiting.append(block)
            yield dethumper.process(block)
        yield dethumper.flush()

    delay = dethumper.latency
    for restored in delayed():
        restored, delay = restored[delay:], max(0, delay - len(restored))
        while len(restored):
            original = waiting.popleft()
            frames = min(len(original), len(restored))
            if frames < len(original):
                waiting.appendleft(original[frames:])
            yield original[:frames], restored[:frames]
            restored = restored[frames:]


def run_job(
    job: Job, settings: Settings, force: bool, on_progress: Callable[[int], None]
) -> Outcome:
    """`on_progress` is told how many bytes have been read. It may raise, to abandon the job."""
    with ExitStack() as stack:
        source = stack.enter_context(closing(open_source(job.source, job.output)))
        staged = {path: stack.enter_context(StagedFile(path, force)) for path in job.targets}
        output = removed = review = None
        if job.output:
            output = stack.enter_context(closing(AudioOutput(staged[job.output], source)))
            if job.removed:
                removed = RemovedOutput(staged[job.removed], output.audio)
                stack.callback(removed.close)
        thumps: list[Thump] = []
        if job.review:
            from streamthump.files.review.page import Review

            review = stack.enter_context(closing(Review(staged[job.review], source, thumps)))
        samplerate, channels = source.audio.samplerate, source.audio.channels
        dethumper = Dethumper(
            samplerate, channels, settings, on_thump=thumps.append, keep=job.keep, force=job.at
        )

        frames = 0
        with explained(f"read {input_name(job.source)}"):
            for before, after in aligned(dethumper, source.blocks()):
                frames += len(before)
                if output:
                    stored = output.write(after, before)
                    if removed or review:
                        after = np.divide(stored, output.audio.full_scale, dtype=np.float64)
                if removed:
                    removed.write(_difference(before, after))
                if review:
                    review.add(before, after)
                on_progress(source.bytes_read)

        warnings = source.warnings + _mark_warnings(job, thumps, frames, samplerate)
        if output:
            warnings += output.finish()
        if removed:
            removed.finish()
        if review:
            review.finish(job.keep)
        if job.labels:
            staged[job.labels].write(format_labels(thumps, samplerate).encode())
        for file in staged.values():
            file.seal()
        on_progress(source.bytes_read)
        # The audio goes last, so that a later run can take it as the sign of a finished job.
        for file in reversed(staged.values()):
            file.commit()
    limited = output.limited_samples if output else 0
    status: Status = "restored" if output else "scanned"
    return Outcome(job, status, source.audio, frames, thumps, limited, warnings)


def _difference(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Zero where a float file's NaN or infinity passed through."""
    is_changed = np.isfinite(before) & (before != after)
    return np.subtract(before, after, out=np.zeros(before.shape), where=is_changed)


def _mark_warnings(job: Job, thumps: list[Thump], frames: int, samplerate: int) -> list[str]:
    """Marks that had no effect are the usual sign of labels made for another recording."""
    warnings = []
    if late := sum(start > frames / samplerate for start, _ in job.keep):
        warnings.append(f"--keep has {counted(late, 'label')} past the end of the recording")
    onsets = np.array([thump.onset_frame for thump in thumps]) / samplerate
    missed = [
        start
        for start, end in job.at
        if not ((onsets >= start - MARK_REACH) & (onsets <= end + MARK_REACH)).any()
    ]
    if missed:
        labels = counted(len(missed), "label")
        warnings.append(f"no repair starts near {labels} of --at, the first at {clock(missed[0])}")
    return warnings
