"""`streamthump scan`."""

import argparse
import math
from typing import TYPE_CHECKING, Any

from streamthump.cli.file_options import add_file_options
from streamthump.errors import explained
from streamthump.messages import clock, counted, printable

if TYPE_CHECKING:
    from streamthump.files.jobs import Outcome

DESCRIPTION = "Lists the thumps that `restore` would remove, and writes no audio."
EXAMPLES = """examples:
  streamthump scan side-a.wav
  streamthump scan side-a.wav --labels thumps.txt --review thumps.html
  streamthump scan shelf --report survey.json"""
FAINTEST_PEAK = 1e-9


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "scan",
        help="list the thumps in files or folders, and write no audio",
        description=DESCRIPTION,
        epilog=EXAMPLES,
    )
    add_file_options(parser)
    parser.set_defaults(run=run, output=None, removed=None, format=None, copy_extras=False)


def run(arguments: argparse.Namespace) -> int:
    from streamthump.cli.exits import run_cleanly
    from streamthump.cli.file_run import run_files

    return run_cleanly(lambda: run_files(arguments, show=_list_thumps))


def _list_thumps(outcome: "Outcome") -> None:
    from streamthump.files.pipes import writing_to_pipe

    assert outcome.audio
    samplerate = outcome.audio.samplerate
    lines = [f"{printable(outcome.job.source)}: {counted(len(outcome.thumps), 'thump')}"]
    if outcome.tick_count:
        lines[0] += f" and {counted(outcome.tick_count, 'tick')}"
    if outcome.thumps:
        lines.append(f"{'time':>11}  channel  peak dBFS  length ms  confidence")
    for thump in outcome.thumps:
        time = clock(thump.onset_frame / samplerate, decimals=3)
        peak = 20 * math.log10(max(thump.peak, FAINTEST_PEAK))
        length = 1000 * (thump.click_frames + thump.tail_frames) / samplerate
        lines.append(
            f"{time:>11}{thump.channel + 1:9}{peak:11.1f}{length:11.1f}{thump.confidence:12.0%}"
        )
    with explained("write standard output"), writing_to_pipe():
        print("\n".join(lines), flush=True)
