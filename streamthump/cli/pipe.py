"""`streamthump pipe`"""

import argparse
import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from streamthump.cli.engine_options import add_engine_options, prepare_engine, settings_from
from streamthump.cli.live_options import add_buffer_option
from streamthump.errors import StreamthumpError
from streamthump.live.limits import PIPE_BUFFER_SECONDS
from streamthump.live.pipe_ends import is_file
from streamthump.settings import (
    MAX_CHANNELS,
    MAX_SAMPLERATE,
    MIN_SAMPLERATE,
    Settings,
    check_number,
)

if TYPE_CHECKING:
    from streamthump.live.pipe_filter import RawFormat

STDIN, STDOUT = 0, 1
FORMATS = ("s16le", "s24le", "s32le", "f32le", "f64le")
LOG_SECONDS = 10
EXAMPLES = """examples:
  streamthump pipe --samplerate 48000 --format s24le < side-a.raw > clean.raw
  arecord -t raw -f cd -F 20000 | streamthump pipe > /run/snapserver/turntable"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "pipe",
        help="filter raw PCM, as for Snapcast or OwnTone",
        description="Filters raw PCM from standard input to standard output.\n"
        "A live source leaves --latency later, and never waits for a late repair.\n"
        "A faster source loses no repair.",
        epilog=EXAMPLES,
    )
    parser.add_argument(
        "--samplerate", type=int, default=44_100, metavar="HZ", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--channels", type=int, default=2, metavar="N", help="interleaved (default: %(default)s)"
    )
    parser.add_argument(
        "--format",
        choices=FORMATS,
        default=FORMATS[0],
        help="as FFmpeg names them; s24le has 3 bytes a sample (default: %(default)s)",
    )
    add_buffer_option(
        parser,
        "the time that a live source allows for a repair; "
        "try 0.2 if repairs are missed (default: %(default)s)",
        PIPE_BUFFER_SECONDS,
    )
    add_engine_options(parser, Settings.latency)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from streamthump.cli.exits import run_cleanly

    return run_cleanly(lambda: _filter(arguments))


def _filter(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    _check_numbers(arguments)
    _check_ends()
    prepare_engine(settings)
    from streamthump.cli.live_status import hours_clock
    from streamthump.live.pipe_filter import PipeFilter

    pipe_filter = PipeFilter(STDIN, STDOUT, _raw_format(arguments), settings, arguments.buffer)
    path, logged_misses, logged_at = pipe_filter.path, 0, 0.0

    def log(prefix: str = "") -> None:
        ticks = f"  ticks {path.restorer.tick_count}" if settings.ticks else ""
        counts = f"thumps {path.tally.removed_count}{ticks}  missed {path.missed_count}"
        with suppress(OSError):  # a full log is no reason to stop the music
            print(f"{prefix}{hours_clock(path.seconds)}  {counts}", file=sys.stderr, flush=True)

    def log_new_misses() -> None:
        nonlocal logged_misses, logged_at
        if path.missed_count > logged_misses and path.seconds >= logged_at + LOG_SECONDS:
            logged_misses, logged_at = path.missed_count, path.seconds
            log()

    pipe_filter.run(log_new_misses)
    log("In all: ")
    return 0


def _raw_format(arguments: argparse.Namespace) -> "RawFormat":
    from streamthump.files.pcm import Pcm
    from streamthump.files.samples import AudioFormat, quantize
    from streamthump.live.pipe_filter import RawFormat

    name, samplerate, channels = arguments.format, arguments.samplerate, arguments.channels
    audio = AudioFormat(samplerate, channels, bits=int(name[1:3]), is_float=name.startswith("f"))
    pcm = Pcm(audio, "<")
    return RawFormat(
        samplerate,
        channels,
        audio.frame_bytes,
        pcm.decode,
        lambda block: pcm.encode(quantize(block, block, audio).samples),
    )


def _check_numbers(arguments: argparse.Namespace) -> None:
    try:
        check_number("samplerate", arguments.samplerate, MIN_SAMPLERATE, MAX_SAMPLERATE)
        check_number("channels", arguments.channels, 1, MAX_CHANNELS, whole=True)
    except ValueError as error:
        raise StreamthumpError(str(error)) from None


def _check_ends() -> None:
    if sys.stdin is None or sys.stdout is None:
        raise StreamthumpError(f"standard {'output' if sys.stdin else 'input'} is closed")
    if os.isatty(STDIN):
        raise StreamthumpError("will not read audio from a terminal; pipe it in, or use < FILE")
    if os.isatty(STDOUT):
        raise StreamthumpError("will not write audio to a terminal; pipe it on, or use > FILE")
    if is_file(STDIN) and os.path.sameopenfile(STDIN, STDOUT):
        raise StreamthumpError("the input and the output are the same file")
