"""`streamthump play`"""

import argparse
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

from streamthump.cli.engine_options import add_engine_options, prepare_engine, settings_from
from streamthump.cli.live_options import KEYS, add_buffer_option, add_device_option
from streamthump.settings import Settings

EXAMPLES = f"""{KEYS}

examples:
  streamthump play side-a.wav
  streamthump play side-a.flac --output Headphones --sensitivity 0.7"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "play",
        help="listen to a file through it",
        description="Plays a file without its thumps, as `live` would. The file does not change.",
        epilog=EXAMPLES,
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="any file that `restore` reads")
    add_device_option(parser, "output")
    add_buffer_option(parser)
    add_engine_options(parser, Settings.latency)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from streamthump.cli.live_console import run_console
    from streamthump.files.reading import input_name, open_source
    from streamthump.live.file_session import FileSession
    from streamthump.messages import printable

    settings = settings_from(arguments)
    # The output's name only completes the advice for a format that we cannot read.
    with closing(open_source(arguments.file, Path("restored.flac"))) as source:
        name, audio = printable(input_name(arguments.file)), source.audio
        session = FileSession(
            name,
            source.blocks(),
            audio.samplerate,
            audio.channels,
            arguments.output,
            settings,
            arguments.buffer,
        )
        prepare_engine(settings)
        run_console(session)
    for warning in source.warnings:
        print(f"streamthump: {name}: {warning}", file=sys.stderr)
