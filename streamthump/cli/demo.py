"""`streamthump demo`."""

import argparse
import sys
from pathlib import Path
from typing import Any

DESCRIPTION = """Makes up some music with bass and drums, adds thumps, and takes them out again.
It writes before.wav, after.wav and picture.png."""
EXAMPLES = """examples:
  streamthump demo
  streamthump demo -o my-demo --force"""
NAMES = ("before.wav", "after.wav", "picture.png")
SAMPLERATE, SECONDS = 44_100, 9
HEADROOM = 0.7  # keeps the thumps under full scale


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "demo", help="hear and see what it does", description=DESCRIPTION, epilog=EXAMPLES
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("streamthump-demo"),
        metavar="FOLDER",
        help="where the files go (default: %(default)s)",
    )
    parser.add_argument("--force", action="store_true", help="replace other files of those names")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from streamthump.cli.exits import run_cleanly

    return run_cleanly(lambda: _demonstrate(arguments.output, arguments.force))


def _demonstrate(folder: Path, force: bool) -> int:
    import numpy as np

    from streamthump.cli.engine_options import prepare_engine
    from streamthump.engine.offline import restore
    from streamthump.files.picture import before_and_after
    from streamthump.messages import counted, printable
    from streamthump.simulate import add_thumps, synthesize_music

    prepare_engine()
    clean = HEADROOM * synthesize_music(SECONDS, SAMPLERATE)
    damaged, onsets = add_thumps(clean, SAMPLERATE, level=HEADROOM)
    result = restore(damaged, SAMPLERATE)
    picture = before_and_after(damaged, result.audio, result.thumps, SAMPLERATE)
    contents = (_as_wav(damaged), _as_wav(result.audio), picture)
    _write({folder / name: data for name, data in zip(NAMES, contents, strict=True)}, force)
    gain = 10 * np.log10(np.square(damaged - clean).sum() / np.square(result.audio - clean).sum())
    summary = (
        f"Added {counted(len(onsets), 'thump')} and removed {len(result.thumps)}; the error fell by"
        f" {gain:.0f} dB. Wrote {', '.join(NAMES)} in {folder}."
    )
    print(printable(summary), file=sys.stderr)
    return 0


def _as_wav(audio: Any) -> bytes:
    import io

    import soundfile

    file = io.BytesIO()
    soundfile.write(file, audio, SAMPLERATE, "PCM_24", format="WAV")
    return file.getvalue()


def _write(contents: dict[Path, bytes], force: bool) -> None:
    """A file that already holds the same bytes is no obstacle, so the demo can be run again."""
    from contextlib import ExitStack, suppress

    from streamthump.files.writing.staging import StagedFile

    with ExitStack() as stack:
        staged = []
        for path, data in contents.items():
            with suppress(OSError):
                if (
                    path.is_file()
                    and path.stat().st_size == len(data)
                    and path.read_bytes() == data
                ):
                    continue
            staged.append(stack.enter_context(StagedFile(path, force)))
            staged[-1].write(data)
        for file in staged:
            file.commit()
