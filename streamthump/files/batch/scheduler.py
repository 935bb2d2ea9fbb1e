"""Runs jobs side by side."""

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread

from streamthump.files.batch.job_runners import Abandoned, JobRunner, ProcessRunner
from streamthump.files.jobs import Job, Outcome
from streamthump.files.writing.staging import remove_partials
from streamthump.settings import Settings

STOP_SECONDS = 2.0
"""How long to wait for a runner, which may be stuck on a pipe."""
WAKE_SECONDS = 0.1


def _next(results: SimpleQueue[Outcome | BrokenPipeError]) -> Outcome | BrokenPipeError:
    """On Windows, Ctrl-C cannot end a wait, and is only noticed between two."""
    while True:
        with suppress(Empty):
            return results.get(timeout=WAKE_SECONDS)


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def input_bytes(job: Job) -> int:
    """0 where it is not known."""
    with suppress(OSError):
        return job.source.stat().st_size
    return 0


def run_jobs(
    jobs: Sequence[Job],
    settings: Settings,
    *,
    force: bool,
    parallel_jobs: int,
    advance: Callable[[int], object],
    outcomes: list[Outcome],
) -> Generator[Outcome, None, None]:
    """Outcomes as they come. Closing the iterator stops the work and deletes what is unfinished.

    `advance` is told, from any thread, how many more bytes of input have been read. `outcomes`
    gets each one too, also those that come in while the work is being stopped.
    """
    targets = [path for job in jobs for path in job.targets]
    remove_partials(targets)
    waiting = deque(sorted(jobs, key=input_bytes, reverse=True))  # No long one is left till last.
    results: SimpleQueue[Outcome | BrokenPipeError] = SimpleQueue()
    is_over = Event()

    def attempt(runner: JobRunner, job: Job) -> Outcome | BrokenPipeError:
        counted = 0

        def on_progress(bytes_read: int) -> None:
            nonlocal counted
            if is_over.is_set():
                raise Abandoned
            advance(bytes_read - counted)
            counted = bytes_read

        try:
            return runner.attempt(job, on_progress)
        except BrokenPipeError as error:
            return error
        finally:
            advance(max(0, input_bytes(job) - counted))

    def work(runner: JobRunner) -> None:
        with suppress(IndexError, Abandoned):
            while not is_over.is_set():
                result = attempt(runner, waiting.popleft())
                if isinstance(result, Outcome):
                    outcomes.append(result)
                results.put(result)

    count = min(parallel_jobs, len(jobs))
    has_spare_cores = min(parallel_jobs, core_count()) >= 2 * count
    runners: list[JobRunner] = []
    threads: list[Thread] = []
    try:
        make_runner = ProcessRunner if count > 1 else JobRunner
        runners.extend(make_runner(settings, force, has_spare_cores) for _ in range(count))
        # Even one job gets a thread: Ctrl-C inside a codec's callback would be swallowed there.
        threads = [Thread(target=work, args=(runner,), daemon=True) for runner in runners]
        for thread in threads:
            thread.start()
        for _ in jobs:
            result = _next(results)
            if isinstance(result, BrokenPipeError):
                raise result
            yield result
    finally:
        is_over.set()
        deadline = time.monotonic() + STOP_SECONDS
        for thread in filter(Thread.is_alive, threads):
            thread.join(max(0, deadline - time.monotonic()))
        is_stuck = any(thread.is_alive() for thread in threads)
        for runner in runners:
            runner.close()
        if is_stuck:
            remove_partials(targets)
