"""The command line: one thin module a command.

A command module has `add_parser(commands)`, which sets `run` on its parser. It imports numpy and
the engine inside `run`, so that `--help` stays quick.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from streamthump.cli.parser import Parser, ShowVersion
from streamthump.errors import StreamthumpError

COMMANDS = ("restore", "scan", "live", "play", "pipe", "devices", "simulate", "demo")
EXAMPLES = """examples:
  streamthump demo                              hear and see what it does
  streamthump restore side-a.wav -o clean.wav   restore one transfer
  streamthump restore shelf -o restored         restore a whole folder
  streamthump live --input USB                  play a turntable through it

`streamthump COMMAND --help` tells more."""
INTERRUPTED = 130


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="streamthump",
        description="Takes the thumps out of record playback, and leaves every other sample alone.",
        epilog=EXAMPLES,
    )
    parser.add_argument("--version", action=ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        import_module(f"{__name__}.{name}").add_parser(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # Our solves are small: BLAS threads only slow them, and take cores from --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = build_parser().parse_args(argv)
    try:
        return arguments.run(arguments) or 0
    except StreamthumpError as error:
        print(f"streamthump: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("streamthump: interrupted", file=sys.stderr)
        return INTERRUPTED
