"""`streamthump live`"""

import argparse
from typing import Any

from streamthump.cli.engine_options import add_engine_options, prepare_engine, settings_from
from streamthump.cli.live_options import KEYS, add_buffer_option, add_device_option
from streamthump.settings import Settings

EXAMPLES = f"""{KEYS}

examples:
  streamthump live                                the system's input and output
  streamthump live --input USB --output Speakers  a USB turntable
  streamthump live --input USB --reconnect        for a box that is left running
  streamthump live --input USB --record side-a.flac --record-raw side-a-raw.flac"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "live",
        help="play a turntable through it",
        description="Plays an input to an output without its thumps, a fixed delay later.\n"
        "The delay is --latency plus about 0.15 s, and is shown at the start.",
        epilog=EXAMPLES,
    )
    add_device_option(parser, "input")
    add_device_option(parser, "output")
    parser.add_argument(
        "--samplerate", type=int, metavar="HZ", help="the input's rate (default: the device's own)"
    )
    parser.add_argument(
        "--channels",
        type=int,
        choices=(1, 2),
        help="1 takes only the input's first channel (default: 2 if it has them)",
    )
    add_buffer_option(parser)
    parser.add_argument(
        "--reconnect",
        action="store_true",
        help="wait for a device that is unplugged or not there yet, and go on when it is back",
    )
    group = parser.add_argument_group("recording, to a .wav (32-bit float) or .flac (24-bit) file")
    group.add_argument("--record", metavar="FILE", help="save the restored audio")
    group.add_argument("--record-raw", metavar="FILE", help="save the untouched capture")
    group.add_argument("--force", action="store_true", help="replace a recording that exists")
    add_engine_options(parser, Settings.latency)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from streamthump.cli.live_console import run_console
    from streamthump.live.live_session import LiveSession

    settings = settings_from(arguments)
    session = LiveSession(
        arguments.input,
        arguments.output,
        samplerate=arguments.samplerate,
        channels=arguments.channels,
        settings=settings,
        record=arguments.record,
        record_raw=arguments.record_raw,
        force=arguments.force,
        buffer=arguments.buffer,
        reconnect=arguments.reconnect,
    )
    prepare_engine(settings)
    run_console(session)
