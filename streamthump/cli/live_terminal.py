"""The terminal's side of live use: single keys, a line that is redrawn, and stop signals."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def _handling(name: str, action: Callable[[int], object]) -> Iterator[None]:
    number = getattr(signal, name, None)
    # An ignored SIGHUP is `nohup` asking us to play on.
    if number is None or (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
        yield
        return
    previous = signal.signal(number, lambda received, _frame: action(received))
    try:
        yield
    finally:
        signal.signal(number, previous)


@contextmanager
def stop_signals() -> Iterator[list[int]]:
    """Collects Ctrl-C and its kin, so that none can cut the closing of a file short."""
    received: list[int] = []
    with ExitStack() as handlers:
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            handlers.enter_context(_handling(name, received.append))
        yield received


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def _terminal_keys() -> Iterator[Callable[[], str]]:
        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""

else:
    import select
    import termios
    import tty

    @contextmanager
    def _terminal_keys() -> Iterator[Callable[[], str]]:
        descriptor = sys.stdin.fileno()
        saved: list[list] = []

        def in_foreground() -> bool:
            # A background job that touches the terminal is stopped, and the music with it.
            try:
                return os.tcgetpgrp(descriptor) == os.getpgrp()
            except OSError:
                return True  # not our controlling terminal, so there is no job control

        def read() -> str:
            with suppress(OSError, termios.error):
                if not in_foreground():
                    return ""
                # Each time, as the shell puts its own mode back after Ctrl-Z.
                mode = termios.tcgetattr(descriptor)
                if mode[tty.LFLAG] & termios.ICANON:
                    saved.append(mode)
                    tty.setcbreak(descriptor, termios.TCSANOW)
                if select.select([descriptor], [], [], 0)[0]:
                    return os.read(descriptor, 256).decode(errors="ignore")
            return ""

        try:
            yield read
        finally:
            if saved and in_foreground():
                with suppress(termios.error):
                    termios.tcsetattr(descriptor, termios.TCSANOW, saved[0])


@contextmanager
def key_reader() -> Iterator[Callable[[], str] | None]:
    """A function that returns the keys pressed since its last call; None without a terminal."""
    if sys.stdin and sys.stdin.isatty():
        with _terminal_keys() as read:
            yield read
    else:
        yield None


class Screen:
    """Standard error. Losing it, as when a log's disk fills up, does not stop the music."""

    def __init__(self) -> None:
        self.is_terminal = sys.stderr.isatty()
        self._drawn = 0

    @property
    def width(self) -> int:
        try:
            columns = os.get_terminal_size(sys.stderr.fileno()).columns
        except OSError:
            columns = 0
        return (columns or 80) - 1  # some terminals wrap as the last column is filled

    def draw(self, line: str) -> None:
        """Replace the status line."""
        self._write(f"\r{line:{min(self._drawn, self.width)}}")
        self._drawn = len(line)

    def say(self, message: str) -> None:
        """Print a line that stays."""
        if self._drawn:
            self.draw("")
            self._write("\r")
        self._write(f"{message}\n")

    def _write(self, text: str) -> None:
        with suppress(OSError):
            print(text, end="", file=sys.stderr, flush=True)
