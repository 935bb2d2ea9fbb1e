"""`streamthump restore`."""

import argparse
from pathlib import Path
from typing import Any

from streamthump.cli.engine_options import add_engine_options, prepare_engine, settings_from
from streamthump.settings import FILE_LATENCY


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("restore", help="remove the thumps from files or folders")
    parser.add_argument("input", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--force", action="store_true")
    add_engine_options(parser, FILE_LATENCY)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    import numpy as np
    import soundfile

    from streamthump.engine.offline import restore

    settings = settings_from(arguments)
    prepare_engine()
    pairs = [(arguments.input, arguments.output)]
    if arguments.input.is_dir():
        found = [p for p in arguments.input.rglob("*") if p.suffix.lower() in (".wav", ".flac")]
        pairs = [(p, arguments.output / p.relative_to(arguments.input)) for p in sorted(found)]
    for source, target in pairs:
        if target.exists() and (not arguments.force or target.samefile(source)):
            continue
        audio, samplerate = soundfile.read(source)
        subtype = soundfile.info(source).subtype
        audio = restore(audio, samplerate, settings).audio
        if subtype.startswith("PCM_"):
            scale = 2 ** (int(subtype.strip("PCM_SU")) - 1)
            audio = np.clip(np.rint(audio * scale), -scale, scale - 1) * (2**31 // scale)
            audio = audio.astype(np.int32)
        target.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(target, audio, samplerate, subtype)
