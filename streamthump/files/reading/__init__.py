"""Opens a recording by what it holds, whatever its name says."""

import os
import shlex
import struct
from contextlib import ExitStack
from io import FileIO
from pathlib import Path

from streamthump.errors import StreamthumpError
from streamthump.files.byte_reader import ByteReader
from streamthump.files.containers import MAGIC_BYTES, recognise
from streamthump.files.containers.base import Container
from streamthump.files.containers.layout import Layout
from streamthump.files.kinds import PIPE, Kind, kind_named
from streamthump.files.messages import explained
from streamthump.files.reading.base import Source, UnsupportedCodingError
from streamthump.files.reading.uncompressed import UncompressedSource, survey
from streamthump.files.samples import AudioFormat
from streamthump.settings import MAX_CHANNELS, MAX_SAMPLERATE, MIN_SAMPLERATE

STDIN = 0
ID3_HEADER_BYTES = 10


def input_name(path: Path) -> str:
    return "standard input" if path == PIPE else str(path)


def open_source(path: Path, output: Path | None = None, command: str = "restore") -> Source:
    """`output` and `command` only complete the pipe that is offered for a file we cannot read."""
    name = input_name(path)
    with explained(f"read {name}"), ExitStack() as on_failure:
        file = on_failure.enter_context(FileIO(os.dup(STDIN) if path == PIPE else path))
        if file.isatty():
            raise StreamthumpError(f"cannot read {name}: it is a terminal; pipe a WAV into it")
        reader = ByteReader(file)
        start = reader.peek(MAGIC_BYTES)
        if not start:
            raise StreamthumpError(f"cannot read {name}: it is empty")
        try:
            container = recognise(start)
            source = _open_chunked(path, reader, container) if container else _open(path, reader)
        except UnsupportedCodingError:
            rest = f"{command} - -o {_argument(output)}" if output else "scan -"
            raise StreamthumpError(f"cannot read {name}: {_advice(path, file, rest)}") from None
        on_failure.callback(source.close)
        _check_limits(name, source.audio)
        on_failure.pop_all()
    return source


def _open_chunked(path: Path, reader: ByteReader, container: Container) -> Source:
    try:
        layout = Layout(container, reader)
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
    if reader.size is None:
        raise UnsupportedCodingError
    from streamthump.files.reading.compressed import CompressedSource

    source = CompressedSource(path, reader.file, Kind[container.name], layout)
    if (layout.stated.audio_bytes or 0) > (audio_bytes or 0):
        source.warnings.append("the file is truncated; it was read as far as it goes")
    return source


def _open(path: Path, reader: ByteReader) -> Source:
    # The decoders are imported late: they cost more time than a short WAV takes to restore.
    if path == PIPE or reader.size is None:
        raise UnsupportedCodingError
    start = reader.peek(ID3_HEADER_BYTES)
    has_id3 = start.startswith(b"ID3")
    if has_id3:
        tag_bytes = sum(byte << 7 * place for place, byte in enumerate(reversed(start[6:])))
        reader.seek(ID3_HEADER_BYTES + tag_bytes)
        start = reader.peek(ID3_HEADER_BYTES)
    if start.startswith(b"fLaC"):
        from streamthump.files.reading.compressed import CompressedSource

        return CompressedSource(path, reader.file, Kind.FLAC)
    if start.startswith(b"OggS"):
        from streamthump.files.reading.ogg import OggSource

        return OggSource(path, reader.file)
    if has_id3 or start.startswith(b"\xff") or kind_named(path) is Kind.MP3:
        from streamthump.files.reading.mp3 import Mp3Source

        return Mp3Source(path, reader.file)
    raise UnsupportedCodingError


def _advice(path: Path, file: FileIO, command: str) -> str:
    # Left to itself, FFmpeg would cut the samples to 16 bits.
    convert = "-c:a pcm_s24le -f wav -"
    if path == PIPE or not file.seekable():
        return f"a pipe must carry uncompressed WAV, as from `ffmpeg -i FILE {convert}`"
    return (
        "it is not audio in a format that streamthump knows. If FFmpeg plays it, run: "
        f"ffmpeg -i {_argument(path)} {convert} | streamthump {command}"
    )


def _argument(path: Path) -> str:
    """Quoted for a shell, and not to be taken for an option or one of FFmpeg's protocols."""
    text = str(path)
    is_ambiguous = path != PIPE and not path.is_absolute() and (text[0] == "-" or ":" in text)
    return shlex.quote(f"./{text}" if is_ambiguous else text)


def _check_limits(name: str, audio: AudioFormat) -> None:
    if not MIN_SAMPLERATE <= audio.samplerate <= MAX_SAMPLERATE:
        limits = f"{MIN_SAMPLERATE} to {MAX_SAMPLERATE} Hz"
        cause = f"its sample rate is {audio.samplerate} Hz, and streamthump takes {limits}"
    elif not 1 <= audio.channels <= MAX_CHANNELS:
        cause = f"it has {audio.channels} channels, and streamthump takes 1 to {MAX_CHANNELS}"
    else:
        return
    raise StreamthumpError(f"cannot use {name}: {cause}")
