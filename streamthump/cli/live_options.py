"""What `live`, `play` and `pipe` share on the command line."""

import argparse
from contextlib import suppress

from streamthump.live.limits import MAX_BUFFER_SECONDS, MIN_BUFFER_SECONDS

KEYS = """keys:
  r  hear the restored audio     b  hear the input (bypass)     d  hear only what is removed
  +  raise the sensitivity       -  lower it                    q  quit (or Ctrl-C)"""


def add_device_option(parser: argparse.ArgumentParser, direction: str) -> None:
    parser.add_argument(
        f"--{direction}",
        metavar="DEVICE",
        help="part of a name, or a number, from `streamthump devices` "
        f"(default: the system's {direction})",
    )


def add_buffer_option(
    parser: argparse.ArgumentParser,
    meaning: str = "each device's buffer; try 0.1 if the sound drops out (default: 0.03 to 0.05)",
    default: float | None = None,
) -> None:
    parser.add_argument(
        "--buffer", type=_buffer_seconds, default=default, metavar="SECONDS", help=meaning
    )


def _buffer_seconds(text: str) -> float:
    with suppress(ValueError):
        if MIN_BUFFER_SECONDS <= float(text) <= MAX_BUFFER_SECONDS:
            return float(text)
    raise argparse.ArgumentTypeError(
        f"must be from {MIN_BUFFER_SECONDS} to {MAX_BUFFER_SECONDS} seconds, not {text!r}"
    )
