"""What `live` and `play` share on the command line."""

import argparse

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
