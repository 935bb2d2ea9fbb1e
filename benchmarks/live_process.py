"""Slows another process down, and watches its memory. For Linux."""

import multiprocessing
import os
import signal
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

SPAWN = multiprocessing.get_context("spawn")
# Far shorter than an audio period, so that the process seems slow rather than stalled.
CYCLE_SECONDS = 0.004
ABOVE_JACK_PRIORITY = 50
SAMPLE_SECONDS = 0.5


class Throttle:
    """Stops and continues all threads of a process, so that it runs for `share` of the time.

    A cgroup's quota would need root, and would spare the real-time audio thread.
    """

    def __init__(self, pid, share):
        self._pid, self._share = pid, share

    def __enter__(self):
        self._pipe, far_end = SPAWN.Pipe()
        self._process = SPAWN.Process(target=_cycle, args=(self._pid, self._share, far_end))
        self._process.start()
        far_end.close()
        self._pipe.recv()

    def __exit__(self, *_):
        self._pipe.send("end")
        self.granted_share = self._pipe.recv()
        self._process.join()


def _cycle(pid, share, pipe):
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(ABOVE_JACK_PRIORITY))
    pipe.send("ready")
    began, granted = time.perf_counter(), 0.0
    try:
        while not pipe.poll():
            continued_at = time.perf_counter()
            os.kill(pid, signal.SIGCONT)
            time.sleep(share * CYCLE_SECONDS)
            os.kill(pid, signal.SIGSTOP)
            granted += time.perf_counter() - continued_at
            # Sleeps overrun, so each pause makes up the share. It is bounded, lest it be a stall.
            owed = granted / share - (time.perf_counter() - began)
            time.sleep(min(max(owed, (1 - share) * CYCLE_SECONDS / 2), 1.25 * CYCLE_SECONDS))
    finally:
        os.kill(pid, signal.SIGCONT)
    pipe.send(granted / (time.perf_counter() - began))


class MemoryLog:
    """The resident memory of a process, through a `with` block."""

    def __init__(self, pid):
        self._status, self._megabytes = Path(f"/proc/{pid}/statm"), []
        self._has_ended = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self):
        self._thread.start()

    def __exit__(self, *_):
        self._has_ended.set()
        self._thread.join()

    def figures(self):
        """The most in each quarter of the run."""
        quarters = np.array_split(self._megabytes, min(4, len(self._megabytes)))
        return {
            f"memory in quarter {number}, MB": f"{quarter.max():.1f}"
            for number, quarter in enumerate(quarters, 1)
        }

    def _watch(self):
        while True:
            pages = int(self._status.read_text().split()[1])
            self._megabytes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
            if self._has_ended.wait(SAMPLE_SECONDS):
                return
