"""Runs jobs side by side. The engine and the codecs release the GIL, so threads are enough."""

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from queue import SimpleQueue
from threading import Event, Thread

from streamthump.errors import StreamthumpError
from streamthump.files.jobs import Job, Outcome
from streamthump.files.pipeline import run_job
from streamthump.files.sources import input_name
from streamthump.files.staging import remove_partials
from streamthump.settings import Settings

STOP_SECONDS = 2.0
"""How long to wait for a worker, which may be stuck on a pipe."""


class Abandoned(BaseException):
    """Unwinds a worker once the run is over."""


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
    workers: int,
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

    def attempt(job: Job) -> Outcome | BrokenPipeError:
        counted = 0

        def pulse(bytes_read: int) -> None:
            nonlocal counted
            if is_over.is_set():
                raise Abandoned
            advance(bytes_read - counted)
            counted = bytes_read

        try:
            return run_job(job, settings, force, pulse)
        except BrokenPipeError as error:
            return error
        except StreamthumpError as error:
            return Outcome(job, "failed", error=str(error))
        except Exception as error:  # Even a bug of ours must not cost the rest of the shelf.
            cause = f"streamthump has a fault: {type(error).__name__}: {error}"
            return Outcome(job, "failed", error=f"cannot finish {input_name(job.source)}: {cause}")
        finally:
            advance(max(0, input_bytes(job) - counted))

    def work() -> None:
        with suppress(IndexError, Abandoned):
            while not is_over.is_set():
                result = attempt(waiting.popleft())
                if isinstance(result, Outcome):
                    outcomes.append(result)
                results.put(result)

    # Even one job gets a thread: Ctrl-C inside a codec's callback would be swallowed there.
    threads = [Thread(target=work, daemon=True) for _ in jobs[:workers]]
    try:
        for thread in threads:
            thread.start()
        for _ in jobs:
            result = results.get()
            if isinstance(result, BrokenPipeError):
                raise result
            yield result
    finally:
        is_over.set()
        deadline = time.monotonic() + STOP_SECONDS
        for thread in filter(Thread.is_alive, threads):
            thread.join(max(0, deadline - time.monotonic()))
        if any(thread.is_alive() for thread in threads):
            remove_partials(targets)
