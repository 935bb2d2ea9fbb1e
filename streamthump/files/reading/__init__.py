"""Opens a recording by what it holds, whatever its name says."""

import os
import struct
from contextlib import ExitStack
from io import FileIO
from pathlib import Path

from streamthump.errors import StreamthumpError, explained
from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers import MAGIC_BYTES, recognise
from streamthump.files.containers.base import Container
from streamthump.files.containers.layout import Layout
from streamthump.files.kinds import PIPE, Kind, kind_named
from streamthump.files.pipes import STDIN
from streamthump.files.reading.base import Source, UnsupportedCodingError, input_name
from streamthump.files.reading.signatures import kind_starting, read_leading_tags
from streamthump.files.reading.uncompressed import UncompressedSource, survey
from streamthump.files.samples import AudioFormat
from streamthump.files.shell import command_line, path_argument
from streamthump.settings import MAX_CHANNELS, MAX_SAMPLERATE, MIN_SAMPLERATE

__all__ = ["input_name", "open_source"]

TO_EXACT_WAV = ("-c:a", "pcm_f64le", "-f", "wav", "-")
"""Left to itself, FFmpeg would cut the samples to 16 bits. These floats hold any depth."""


def open_source(path: Path, output: Path | None = None, command: str = "restore") -> Source:
    """`output` and `command` only complete the pipe that is offered for a file we cannot read."""
    name = input_name(path)
    with explained(f"read {name}"), ExitStack() as on_failure:
        file = on_failure.enter_context(FileIO(os.dup(STDIN) if path == PIPE else path))
        if file.isatty():
            raise StreamthumpError(f"cannot read {name}: it is a terminal; pipe a WAV into it")
        reader = ByteReader(file)
        if not reader.peek(1):
            raise StreamthumpError(f"cannot read {name}: it is empty")
        leading_tags = read_leading_tags(reader)
        is_pipe = path == PIPE or reader.size is None
        try:
            if container := recognise(reader.peek(MAGIC_BYTES)):
                source = _open_chunked(path, reader, container, leading_tags)
            elif is_pipe:
                raise UnsupportedCodingError
            else:
                source = _open_compressed(path, reader, has_id3=bool(leading_tags))
        except UnsupportedCodingError:
            rest = [command, "-", "-o", path_argument(output)] if output else ["scan", "-"]
            raise StreamthumpError(f"cannot read {name}: {_advice(path, is_pipe, rest)}") from None
        on_failure.callback(source.close)
        _check_limits(name, source.audio)
        on_failure.pop_all()
    return source


def _open_chunked(
    path: Path, reader: ByteReader, container: Container, leading_tags: list[bytes]
) -> Source:
    try:
        layout = Layout(container, reader, leading_tags)
        audio_bytes = None if reader.size is None else survey(layout, reader)
        pcm = container.read_coding(layout.chunks)
    except (ValueError, OverflowError, struct.error):
        cause = f"its {container.name} header is damaged or cut short"
        raise StreamthumpError(f"cannot read {input_name(path)}: {cause}") from None
    if pcm:
        _check_limits(input_name(path), pcm.audio)
        if not pcm.is_supported:
            raise UnsupportedCodingError
        return UncompressedSource(path, reader, layout, pcm, audio_bytes)
    if audio_bytes is None:
        raise UnsupportedCodingError
    from streamthump.files.reading.demuxed import CodedChunkSource

    return CodedChunkSource(path, reader, layout, audio_bytes)


def _open_compressed(path: Path, reader: ByteReader, has_id3: bool) -> Source:
    # The decoders are imported late: they cost more time than a short WAV takes to restore.
    from streamthump.files.reading import ape, flac, mp3, mp4, ogg, wavpack

    start = reader.peek(MAGIC_BYTES)
    match kind_starting(start):
        case Kind.FLAC:
            return flac.FlacSource(path, reader)
        case Kind.Ogg:
            return ogg.OggSource(path, reader)
        case Kind.M4A:
            return mp4.Mp4Source(path, reader)
        case Kind.WavPack:
            return wavpack.WavPackSource(path, reader)
        case Kind.APE:
            return ape.ApeSource(path, reader)
    if has_id3 or start.startswith(b"\xff") or kind_named(path) is Kind.MP3:
        return mp3.Mp3Source(path, reader)
    raise UnsupportedCodingError


def _advice(path: Path, is_pipe: bool, arguments: list[str]) -> str:
    convert = ["ffmpeg", "-i", "FILE" if is_pipe else path_argument(path), *TO_EXACT_WAV]
    if is_pipe:
        return f"a pipe must carry uncompressed WAV, as from `{command_line(convert)}`"
    return (
        "it is not audio in a format that streamthump knows. If FFmpeg plays it, run: "
        + command_line(convert, ["streamthump", *arguments])
    )


def _check_limits(name: str, audio: AudioFormat) -> None:
    if not MIN_SAMPLERATE <= audio.samplerate <= MAX_SAMPLERATE:
        limits = f"{MIN_SAMPLERATE} to {MAX_SAMPLERATE} Hz"
        cause = f"its sample rate is {audio.samplerate} Hz, and streamthump takes {limits}"
    elif not 1 <= audio.channels <= MAX_CHANNELS:
        cause = f"it has {audio.channels} channels, and streamthump takes 1 to {MAX_CHANNELS}"
    else:
        return
    raise StreamthumpError(f"cannot use {name}: {cause}")
