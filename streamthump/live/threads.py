"""The background threads, and how they share the interpreter with the audio callbacks."""

import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

JOIN_PATIENCE_SECONDS = 5.0
SWITCH_INTERVAL_SECONDS = 0.0005


class PollingThread:
    """A thread that calls `step` until its `with` block ends, and then `finish`.

    It rests whenever `step` returns something false. Polling spares the callbacks any lock.
    If `step` `may_block` for ever, as on a pipe, the `with` block does not wait for it.
    """

    def __init__(
        self,
        name: str,
        step: Callable[[], object],
        rest_seconds: float,
        finish: Callable[[], object] = lambda: None,
        may_block: bool = False,
    ) -> None:
        self.name = name
        self.step_count = 0
        self.error: Exception | None = None
        self._step, self._rest_seconds, self._finish = step, rest_seconds, finish
        self._may_block, self._stopping = may_block, False
        self._thread = threading.Thread(target=self._run, name=f"streamthump {name}", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        if self._may_block:
            return
        self._thread.join(JOIN_PATIENCE_SECONDS)
        if self._thread.is_alive():
            self.error = TimeoutError("it does not respond")

    def _run(self) -> None:
        try:
            while not self._stopping:
                if not self._step():
                    time.sleep(self._rest_seconds)
                self.step_count += 1
            self._finish()
        except Exception as error:
            self.error = error


@contextmanager
def responsive_interpreter() -> Iterator[None]:
    """Shortens the two longest waits that a callback can have for the interpreter's lock."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(min(interval, SWITCH_INTERVAL_SECONDS))
    # A full collection would walk all of numba's objects, which takes longer than an audio block.
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)
