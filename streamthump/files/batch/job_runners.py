"""Carries out one job at a time, in this process or in one of its own.

No ready-made pool will do. A killed worker hangs `multiprocessing.Pool`, and fails every job of a
`ProcessPoolExecutor`; and neither can ask a running job to stop and delete its partial files.
"""

import multiprocessing
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from streamthump.errors import StreamthumpError
from streamthump.files.jobs import Job, Outcome
from streamthump.files.reading import input_name
from streamthump.files.run_job import run_job
from streamthump.files.writing.staging import remove_partials
from streamthump.settings import Settings

OnProgress = Callable[[int], None]


class Abandoned(BaseException):
    """Unwinds a runner once the run is over."""


def _failure(job: Job, cause: str) -> Outcome:
    return Outcome(job, "failed", error=f"cannot finish {input_name(job.source)}: {cause}")


class JobRunner:
    def __init__(self, settings: Settings, force: bool, has_spare_core: bool) -> None:
        self._settings, self._force, self._has_spare_core = settings, force, has_spare_core

    def attempt(self, job: Job, on_progress: OnProgress) -> Outcome:
        """`on_progress` is told how many bytes have been read, and may raise Abandoned."""
        try:
            return run_job(job, self._settings, self._force, on_progress, self._has_spare_core)
        except BrokenPipeError:
            raise
        except StreamthumpError as error:
            return Outcome(job, "failed", error=str(error))
        except Exception as error:  # Even a bug of ours must not cost the rest of the batch.
            return _failure(job, f"streamthump has a fault: {type(error).__name__}: {error}")

    def close(self) -> None:
        pass


def _serve(runner: JobRunner, pipe: Connection) -> None:
    """Any message in the middle of a job, or the parent's death, abandons it."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # the parent hears these too, and ends the work
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent
    callers: list[Any] = [pipe, parent.sentinel]

    def on_progress(bytes_read: int) -> None:
        if wait(callers, 0):
            raise Abandoned
        pipe.send(bytes_read)

    with suppress(Abandoned, EOFError, OSError):
        while wait(callers) == [pipe] and (job := pipe.recv()):
            pipe.send(runner.attempt(job, on_progress))


class ProcessRunner(JobRunner):
    """Much of the engine holds the interpreter's lock, so threads would share one core."""

    def __init__(self, settings: Settings, force: bool, has_spare_core: bool) -> None:
        super().__init__(settings, force, has_spare_core)
        self._pipe, far_end = multiprocessing.Pipe()
        arguments = JobRunner(settings, force, has_spare_core), far_end
        self._process = multiprocessing.Process(target=_serve, args=arguments)
        self._process.start()
        far_end.close()

    def attempt(self, job: Job, on_progress: OnProgress) -> Outcome:
        if not self._process.is_alive():
            return super().attempt(job, on_progress)
        try:
            self._pipe.send(job)
            return self._await_outcome(on_progress)
        except (EOFError, OSError):
            self._process.join()
            remove_partials(job.targets)
            return _failure(job, "the process that worked on it was killed")

    def _await_outcome(self, on_progress: OnProgress) -> Outcome:
        try:
            while not isinstance(message := self._pipe.recv(), Outcome):
                on_progress(message)
        except Abandoned as abandoned:
            try:  # It may be too late to stop it, and a finished job must be reported.
                self._pipe.send(None)
                return self._await_outcome(lambda _: None)
            except (EOFError, OSError):
                raise abandoned from None
        return message

    def close(self) -> None:
        self._process.kill()
        self._process.join()
