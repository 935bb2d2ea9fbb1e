"""`streamthump simulate`."""

import argparse
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from streamthump.errors import StreamthumpError

DESCRIPTION = """Adds thumps to a clean recording, so that a restoration can be compared with the
truth. The whole recording is held in memory."""
EXAMPLES = """examples:
  streamthump simulate clean.wav -o damaged.wav
  streamthump simulate clean.wav -o cracked.flac --kind paper --every 0.77"""


def _number(kind: type, low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= kind(text) <= high:
            raise argparse.ArgumentTypeError(f"must be from {low} to {high}, not {text}")
        return kind(text)

    return number


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "simulate", help="add thumps to a clean file", description=DESCRIPTION, epilog=EXAMPLES
    )
    parser.add_argument("input", type=Path, metavar="CLEAN", help="any file that `restore` reads")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DAMAGED", help="the file to write"
    )
    parser.add_argument(
        "--kind",
        choices=("phono", "paper"),
        default="phono",
        help="a knock through a phono stage, or the paper's click and decaying sine "
        "(default: %(default)s)",
    )
    parser.add_argument(
        "--every",
        type=_number(float, 0.02, 3600),
        default=1.1,
        metavar="SECONDS",
        help="the mean time from one thump to the next (default: %(default)s)",
    )
    parser.add_argument(
        "--level",
        type=_number(float, 0.001, 10),
        default=1.0,
        metavar="FACTOR",
        help="scales the thumps, which at 1 come near full scale (default: %(default)s)",
    )
    parser.add_argument(
        "--seed",
        type=_number(int, 0, 2**32),
        default=0,
        metavar="N",
        help="another number gives other thumps (default: %(default)s)",
    )
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from streamthump.cli.exits import run_cleanly

    return run_cleanly(lambda: _simulate(arguments))


def _simulate(arguments: argparse.Namespace) -> int:
    from streamthump.cli.console import say
    from streamthump.errors import explained
    from streamthump.files.batch.guards import check_inputs_are_safe
    from streamthump.files.in_memory import read_all, write_copy
    from streamthump.files.kinds import output_kind
    from streamthump.files.reading import input_name, open_source
    from streamthump.files.writing.staging import check_writable
    from streamthump.messages import counted, printable
    from streamthump.simulate import add_thumps

    name = input_name(arguments.input)
    output_kind(arguments.output)
    check_inputs_are_safe([arguments.input], [arguments.output])
    check_writable(arguments.output, arguments.force)
    with closing(open_source(arguments.input, arguments.output, "simulate")) as source:
        try:
            with explained(f"read {name}"):
                clean = read_all(source)
            options = {key: getattr(arguments, key) for key in ("kind", "every", "level", "seed")}
            damage = add_thumps(clean, source.audio.samplerate, **options)
        except MemoryError:
            raise StreamthumpError(f"{name} does not fit in memory; use a part of it") from None
        history = ["simulated thumps added", *(f"{key}={value}" for key, value in options.items())]
        warnings = write_copy(
            arguments.output, arguments.force, source, damage.audio, clean, history
        )
    for warning in source.warnings + warnings:
        say(f"warning: {name}: {warning}")
    thumps = counted(len(damage.onsets), "thump")
    print(printable(f"Added {thumps} to {name}; wrote {arguments.output}."), file=sys.stderr)
    return 0
