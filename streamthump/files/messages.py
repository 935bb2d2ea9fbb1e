"""Small pieces of messages."""

from collections.abc import Iterator
from contextlib import contextmanager

from streamthump.errors import StreamthumpError


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(seconds: float, decimals: int = 1) -> str:
    minutes, seconds = divmod(round(seconds, decimals), 60)
    return f"{minutes:.0f}:{seconds:0{3 + decimals}.{decimals}f}"


def printable(text: object) -> str:
    """One line that cannot steer a terminal, whatever a file's name or tags hold."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


@contextmanager
def explained(action: str) -> Iterator[None]:
    """Turn a failure of the system into "cannot <action>: <cause>"."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StreamthumpError(f"cannot {action}: {error.strerror or error}") from None
