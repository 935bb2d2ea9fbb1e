"""`streamthump play`"""

import argparse
from pathlib import Path
from typing import Any

from streamthump.cli.engine_options import add_engine_options, prepare_engine, settings_from
from streamthump.cli.live_options import KEYS, add_device_option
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
    add_engine_options(parser, Settings.latency)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    import soundfile

    from streamthump.cli.live_console import run_console
    from streamthump.live.file_session import FileSession
    from streamthump.live.text import printable

    settings = settings_from(arguments)
    with soundfile.SoundFile(arguments.file) as file:
        session = FileSession(
            printable(arguments.file),
            file.blocks(4096, always_2d=True),
            file.samplerate,
            file.channels,
            arguments.output,
            settings,
        )
        prepare_engine()
        run_console(session)
