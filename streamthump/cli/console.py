"""Messages and the progress bar. Both go to standard error, as audio may be on standard output."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from streamthump.messages import printable


class ProgressBar:
    """Shown only on a terminal."""

    def __init__(self, total_bytes: int) -> None:
        self._bar, self._lock = None, Lock()
        if total_bytes and sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} to go"
            self._bar = tqdm(total=total_bytes, bar_format=layout, leave=False, dynamic_ncols=True)

    def advance(self, more_bytes: int) -> None:
        if self._bar is not None:
            with self._lock:
                self._bar.update(more_bytes)

    @contextmanager
    def aside(self) -> Iterator[None]:
        if self._bar is None:
            yield
        else:
            with self._bar.external_write_mode():
                yield

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def say(message: str) -> None:
    print(f"streamthump: {printable(message)}", file=sys.stderr)
