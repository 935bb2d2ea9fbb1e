"""Damaged music of any length, for the live benchmarks."""

import itertools
import sys
from pathlib import Path

import numpy as np
import soundfile
import soxr

from streamthump.simulate import add_thumps, synthesize_music

SAMPLERATE = 44_100
PIECE_SECONDS = 60
REVOLUTION_SECONDS = 0.77
# Each groove recording plays for this long, so that even a short run meets several.
GROOVE_SECONDS = 10
# The loudest thump of each is then about twice as tall as the music's peaks.
MUSIC_RMS, GROOVE_PEAK = 0.075, 0.6
JOIN_SECONDS = 0.02


def add_material_options(parser, default_minutes):
    parser.add_argument("--minutes", type=float, default=default_minutes)
    parser.add_argument(
        "--music", type=Path, metavar="FOLDER", help="clean music (default: synthesised)"
    )
    parser.add_argument(
        "--grooves",
        type=Path,
        metavar="FOLDER",
        help="recordings of grooves with no music (default: a simulated thump every 0.77 s)",
    )


def describe(arguments):
    music = "recorded" if arguments.music else "synthesised"
    damage = "recorded grooves" if arguments.grooves else "simulated thumps"
    return f"{arguments.minutes:g} minutes of {music} music with {damage}"


def damaged_music(arguments, silence_seconds=0.0):
    """Stereo float32, made a piece at a time so that an hour needs little more than its size."""
    frames = round(60 * arguments.minutes * SAMPLERATE)
    audio = np.zeros((frames + round(silence_seconds * SAMPLERATE), 2), np.float32)
    if arguments.music:
        tracks = _recordings(arguments.music, PIECE_SECONDS)
        _add(audio[:frames], (track * MUSIC_RMS / track.std() for track in tracks))
    else:
        piece = synthesize_music(min(PIECE_SECONDS, 60 * arguments.minutes), SAMPLERATE)
        _add(audio[:frames], itertools.repeat(piece))
    if arguments.grooves:
        _add(audio[:frames], map(_groove_piece, _recordings(arguments.grooves, PIECE_SECONDS)))
    else:
        silence = np.zeros((min(PIECE_SECONDS * SAMPLERATE, frames), 2))
        thumps = add_thumps(silence, SAMPLERATE, "paper", every=REVOLUTION_SECONDS, jitter=0)
        _add(audio[:frames], itertools.repeat(thumps.audio))
    return audio


def _add(audio, pieces):
    """End to end."""
    at = 0
    while at < len(audio):
        piece = _faded(next(pieces)[: len(audio) - at])
        audio[at : at + len(piece)] += piece
        at += len(piece)


def _groove_piece(groove):
    repeated = np.resize(_faded(groove), (GROOVE_SECONDS * SAMPLERATE, 2))
    return repeated * GROOVE_PEAK / np.abs(groove).max()


def _faded(piece):
    """A plain cut would be one more click."""
    from_edge = np.minimum(np.arange(1, len(piece) + 1), np.arange(len(piece), 0, -1))
    return piece * np.minimum(from_edge / (JOIN_SECONDS * SAMPLERATE), 1)[:, None]


def _recordings(folder, most_seconds):
    """The start of each readable file, as stereo at our rate, over and over."""
    while True:
        found_any = False
        for path in sorted(filter(Path.is_file, folder.rglob("*"))):
            try:
                rate = soundfile.info(path).samplerate
                audio = soundfile.read(path, most_seconds * rate, always_2d=True)[0][:, [0, -1]]
            except (soundfile.LibsndfileError, TypeError):
                continue
            if audio.any():
                found_any = True
                yield soxr.resample(audio, rate, SAMPLERATE)
        if not found_any:
            sys.exit(f"{folder} holds no readable audio")
