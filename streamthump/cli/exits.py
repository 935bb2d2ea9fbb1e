"""Ends a command that writes files cleanly, also on a signal or a closed pipe."""

import os
import signal
import sys
from collections.abc import Callable
from io import TextIOWrapper

from streamthump.errors import StreamthumpError
from streamthump.files.pipes import STDOUT
from streamthump.messages import printable

CLOSED_PIPE = 141  # as a shell reports a program that SIGPIPE ended


def run_cleanly(command: Callable[[], int]) -> int:
    """A kill or a closed terminal cleans up as Ctrl-C does; `nohup` still holds."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    if isinstance(sys.stdout, TextIOWrapper):
        # Redirected on Windows, it has a code page that lacks most of the world's letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return command()
    except StreamthumpError as error:
        raise StreamthumpError(printable(error)) from None
    except BrokenPipeError:
        # Or Python would complain when it flushes standard output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), STDOUT)
        return CLOSED_PIPE
    except OSError as error:
        raise StreamthumpError(
            printable(f"cannot use {error.filename}: {error.strerror}" if error.filename else error)
        ) from None
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
