"""The options that `restore` and `scan` share."""

import argparse
from pathlib import Path

from streamthump.cli.engine_options import add_engine_options
from streamthump.settings import FILE_LATENCY


def _job_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def add_file_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Returns the group of review options."""
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="IN",
        help="WAV, W64, AIFF, CAF, FLAC, MP3, Ogg or Opus files; folders, which are searched to "
        "any depth; or - for WAV on standard input",
    )
    parser.add_argument(
        "--force", action="store_true", help="replace files that exist, but never an input"
    )
    parser.add_argument(
        "--jobs",
        type=_job_count,
        metavar="N",
        help="how many files to work on at once (default: one for each core)",
    )
    review = parser.add_argument_group(
        "review", "With a folder or several inputs, all but --report name folders."
    )
    review.add_argument(
        "--report", type=Path, metavar="FILE.json", help="write the settings and every thump"
    )
    review.add_argument("--labels", metavar="FILE.txt", help="write an Audacity label track")
    review.add_argument(
        "--review", metavar="FILE.html", help="write a page to see, hear and reject each repair"
    )
    for flag, effect in [
        ("--keep", "leave the places marked in this label file alone"),
        ("--at", "repair the strongest click near each mark in this label file"),
    ]:
        review.add_argument(
            flag, type=Path, action="append", default=[], metavar="LABELS", help=effect
        )
    add_engine_options(parser, FILE_LATENCY)
    return review
