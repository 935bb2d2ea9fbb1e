"""The one exception that the command line shows without a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager


class StreamthumpError(Exception):
    """A problem that the user can mend. The message is one line and names the cause."""


@contextmanager
def explained(action: str) -> Iterator[None]:
    """Turn a failure of the system into "cannot <action>: <cause>"."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StreamthumpError(f"cannot {action}: {error.strerror or error}") from None
