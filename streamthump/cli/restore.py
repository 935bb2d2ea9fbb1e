"""`streamthump restore`."""

import argparse
from typing import Any

from streamthump.cli.file_options import add_file_options
from streamthump.files.kinds import OUTPUT_FORMATS

DESCRIPTION = """Removes the thumps from recordings. Every other sample, the length, the bit depth
and the tags stay as they were. An input is never overwritten."""
EXAMPLES = """examples:
  streamthump restore side-a.wav -o clean.wav
  streamthump restore side-a.wav -o clean.flac --review side-a.html
  streamthump restore side-a.wav -o clean.flac --keep side-a.keep.txt --force
  streamthump restore side-a.wav -o clean.flac --at 1:23.5 --keep 2:10-2:14 --force
  streamthump restore shelf -o restored --format flac --copy-extras --report shelf.json
  ffmpeg -i side-b.wma -c:a pcm_f64le -f wav - | streamthump restore - -o b.flac

Run a folder again, and only what is missing is done. The exit code is 1 if any
file failed."""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "restore",
        help="remove the thumps from files or folders",
        description=DESCRIPTION,
        epilog=EXAMPLES,
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a file, whose extension sets its format; a folder; or - for WAV on standard output",
    )
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=OUTPUT_FORMATS,
        help="the format of the files in an output folder (default: each input's own, or FLAC)",
    )
    parser.add_argument(
        "--copy-extras",
        action="store_true",
        help="copy the covers, cue sheets, notes and other files of a folder along",
    )
    add_file_options(parser).add_argument(
        "--removed", metavar="FILE.wav", help="write what was taken out: the input minus the output"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from streamthump.cli.exits import run_cleanly
    from streamthump.cli.file_run import run_files

    return run_cleanly(lambda: run_files(arguments))
