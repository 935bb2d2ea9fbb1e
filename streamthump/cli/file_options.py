"""The options that `restore` and `scan` share."""

import argparse
import os
import re
from pathlib import Path

from streamthump.cli.engine_options import add_engine_options
from streamthump.files.review.times import Span, parse_span
from streamthump.settings import FILE_LATENCY


def _job_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def _marks(text: str) -> Path | Span:
    """A file that has the very name wins over a time."""
    if os.path.lexists(text):
        return Path(text)
    try:
        return parse_span(text.strip())
    except ValueError as error:
        if re.fullmatch(r"[\d\s:.,-]+", text):
            raise argparse.ArgumentTypeError(f"{text!r} is no file and no time: {error}") from None
        return Path(text)


def _encoding(text: str) -> str:
    name = f"cp{text}" if text.isdecimal() else text
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(
            f"must be a code page such as cp1251, not {text!r}"
        ) from None
    return name


def repeated_flags(arguments: argparse.Namespace) -> tuple[str, ...]:
    """The flags that make another run treat a recording as this one does."""
    engine = argparse.ArgumentParser()
    add_engine_options(engine, FILE_LATENCY)
    words = []
    for name, default in (vars(engine.parse_args([])) | {"tag_encoding": None}).items():
        if (value := getattr(arguments, name)) != default:
            flag = "--" + name.replace("_", "-")
            words += [flag] if value is True else [flag, str(value)]
    return tuple(words)


def add_file_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Returns the group of review options."""
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="IN",
        help="WAV, W64, AIFF, CAF, FLAC, M4A, WavPack, APE, MP3, Ogg or Opus files; folders, "
        "which are searched to any depth; or - for WAV on standard input",
    )
    parser.add_argument(
        "--force", action="store_true", help="replace files that exist, but never an input"
    )
    parser.add_argument(
        "--exclude",
        action="append",
        default=[],
        metavar="PATTERN",
        help='pass over the files and folders with such a name, as in "*.mp3"',
    )
    parser.add_argument(
        "--tag-encoding",
        type=_encoding,
        metavar="CODEPAGE",
        help="what old tags are written in, such as cp1251, if they come out garbled",
    )
    parser.add_argument(
        "--jobs",
        type=_job_count,
        metavar="N",
        help="how many cores to use: one for each file, or two if there are enough (default: all)",
    )
    review = parser.add_argument_group(
        "review", "With a folder or several inputs, all but --report name folders."
    )
    review.add_argument(
        "--report", type=Path, metavar="FILE.json", help="write the settings and every thump"
    )
    review.add_argument("--labels", metavar="FILE.txt", help="write an Audacity label track")
    review.add_argument(
        "--review", metavar="FILE.html", help="write a page to see, hear and correct the repairs"
    )
    for flag, effect in [
        ("--keep", "leave a place alone: a range such as 2:10-2:14, or those in a label file"),
        ("--at", "repair the strongest click at a time such as 1:23.5, or at each in a label file"),
    ]:
        review.add_argument(
            flag, type=_marks, action="append", default=[], metavar="MARKS", help=effect
        )
    add_engine_options(parser, FILE_LATENCY)
    return review
