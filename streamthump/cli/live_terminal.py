"""The terminal's side of live use: single keys, a line that is redrawn, and stop signals."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TextIO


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


def windows_key_reader(
    has_key: Callable[[], object], get_code: Callable[[], str]
) -> Callable[[], str]:
    """A special key sends one of two prefixes, and then a code that may look like a letter."""
    is_special = False

    def read() -> str:
        nonlocal is_special
        keys = ""
        # Never read the second code unasked: "\xe0" is also a plain "à", and we would block.
        while has_key():
            code = get_code()
            if is_special:
                is_special = False
            elif code in ("\x00", "\xe0"):
                is_special = True
            else:
                keys += code
        return keys

    return read


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def _terminal_keys() -> Iterator[Callable[[], str]]:
        yield windows_key_reader(msvcrt.kbhit, msvcrt.getwch)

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


@contextmanager
def own_stderr() -> Iterator[TextIO]:
    """A second way to standard error, as descriptor 2 leads nowhere during a call to PortAudio."""
    try:
        descriptor = os.dup(sys.stderr.fileno())
    except OSError:
        descriptor = None
    if descriptor is None:
        yield sys.stderr
        return
    stream = os.fdopen(descriptor, "w", encoding=sys.stderr.encoding, errors="backslashreplace")
    try:
        yield stream
    finally:
        with suppress(OSError):
            stream.close()


class Screen:
    """Where messages go. Losing it, as when a log's disk fills up, does not stop the music."""

    def __init__(self, stream: TextIO) -> None:
        self.is_terminal = stream.isatty()
        self._stream = stream
        self._drawn = 0

    @property
    def width(self) -> int:
        try:
            columns = os.get_terminal_size(self._stream.fileno()).columns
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
            print(text, end="", file=self._stream, flush=True)
