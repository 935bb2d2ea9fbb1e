"""Streams one recording through the engine and into everything that its job asks for."""

import hashlib
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial

import numpy as np

from streamthump.engine.dethumper import Dethumper, watch_rejections
from streamthump.engine.second_core import scouted_ahead
from streamthump.errors import explained
from streamthump.files.batch.replacing import check_no_recording_is_replaced
from streamthump.files.jobs import Job, Outcome
from streamthump.files.kinds import PIPE
from streamthump.files.reading import input_name, open_source
from streamthump.files.reading.base import Damage, Source
from streamthump.files.review.held_off import HeldOffCounter
from streamthump.files.review.labels import format_labels
from streamthump.files.review.long_marks import is_long, strongest_clicks
from streamthump.files.review.times import Span
from streamthump.files.tags.broadcast import describe_settings
from streamthump.files.writing.audio_output import AudioOutput, RemovedOutput
from streamthump.files.writing.staging import StagedFile
from streamthump.messages import clock, counted
from streamthump.settings import Settings
from streamthump.thump import Thump

MARK_REACH = 0.06
"""How far from an --at mark the engine may start its repair, in seconds."""
HASH_BYTES = 1 << 22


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
    job: Job,
    settings: Settings,
    force: bool,
    on_progress: Callable[[int], None],
    has_spare_core: bool,
) -> Outcome:
    """`on_progress` is told how many bytes have been read. It may raise, to abandon the job."""
    with ExitStack() as stack:
        stack.enter_context(explained(f"read {input_name(job.source)}"))
        source = stack.enter_context(closing(open_source(job.source, job.output)))
        source.tag_encoding = job.options.tag_encoding
        samplerate, channels = source.audio.samplerate, source.audio.channels
        check_no_recording_is_replaced(job, partial(on_progress, 0))
        marks = _marks_for_engine(job, source, settings.latency, partial(on_progress, 0))

        staged = {path: stack.enter_context(StagedFile(path, force)) for path in job.targets}
        output = removed = review = None
        if job.output:
            output = AudioOutput(staged[job.output], source, describe_settings(settings))
            stack.callback(output.close)
            if job.removed:
                removed = RemovedOutput(staged[job.removed], output.audio)
                stack.callback(removed.close)
        thumps: list[Thump] = []
        make_engine = partial(Dethumper, samplerate, channels, settings, force=marks)
        ticks_each_second: Counter[int] = Counter()
        dethumper = make_engine(
            on_thump=thumps.append,
            on_tick=lambda frame: ticks_each_second.update([frame // samplerate]),
            keep=job.keep,
        )
        held_off = HeldOffCounter(make_engine, job.keep, samplerate) if job.keep else None
        if job.review:
            from streamthump.files.review.page import Review

            review = stack.enter_context(closing(Review(staged[job.review], job, source, thumps)))
            watch_rejections(dethumper, review.add_rejection)

        frames, blocks = 0, source.blocks()
        if has_spare_core and not source.is_pipe:  # reading ahead would delay a pipe
            blocks = stack.enter_context(closing(scouted_ahead(dethumper, blocks)))
        for before, after in aligned(dethumper, blocks):
            _keep_gaps_silent(after, frames, source.damage)
            frames += len(before)
            if output:
                stored = output.write(after, before)
                if removed or review:
                    after = np.divide(stored, output.audio.full_scale, dtype=np.float64)
            if removed:
                removed.write(_difference(before, after))
            if review:
                review.add(before, after)
            if held_off:
                held_off.add(before)
            on_progress(source.bytes_read)

        warnings = source.warnings + _mark_warnings(job, thumps, frames, samplerate)
        if output:
            warnings += output.finish()
        if removed:
            removed.finish()
        if review:
            review.finish(ticks_each_second if settings.ticks else None)
        if job.labels:
            staged[job.labels].write(format_labels(thumps, samplerate).encode())
        for file in staged.values():
            file.seal()
        on_block = partial(on_progress, source.bytes_read)
        wants_sums = job.options.wants_checksums
        outcome = Outcome(
            job,
            "restored" if output else "scanned",
            source.audio,
            frames,
            thumps,
            tick_count=ticks_each_second.total(),
            limited_samples=output.limited_samples if output else 0,
            warnings=warnings,
            damage=source.damage,
            held_off=held_off.finish() if held_off else 0,
            input_sha256=_sha256(source, on_block) if wants_sums else None,
            output_sha256=staged[job.output].sha256() if wants_sums and job.output else None,
        )
        on_block()
        # The audio goes last, so that a later run can take it as the sign of a finished job.
        for file in reversed(staged.values()):
            file.commit()
    return outcome


def _marks_for_engine(
    job: Job, source: Source, latency: float, on_block: Callable[[], object]
) -> list[Span]:
    long = [mark for mark in job.at if is_long(mark, latency)]
    if not long:
        return job.at
    if source.is_pipe or job.source == PIPE:
        source.warnings.append(
            "a pipe cannot be searched ahead, so a long --at mark may miss its strongest click"
        )
        return job.at
    with closing(open_source(job.source)) as first_pass:
        points = strongest_clicks(first_pass, long, job.keep, on_block)
    return sorted([mark for mark in job.at if mark not in long] + points)


def _keep_gaps_silent(restored: np.ndarray, first_frame: int, damage: list[Damage]) -> None:
    """The engine may take the edge of a gap for a click, and give it a tail."""
    for start, end, cause in damage:
        if cause == "undecodable" and end > first_frame:
            restored[max(0, start - first_frame) : end - first_frame] = 0


def _sha256(source: Source, on_block: Callable[[], object]) -> str:
    reader = source.reader
    if reader.pipe_sha256:
        while reader.read(HASH_BYTES):
            on_block()
        return reader.pipe_sha256.hexdigest()
    digest = hashlib.sha256()
    reader.file.seek(0)
    while data := reader.file.read(HASH_BYTES):
        digest.update(data)
        on_block()
    return digest.hexdigest()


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
