"""The kinds of audio file, their extensions, and the samples that each can hold."""

from dataclasses import replace
from enum import Enum
from pathlib import Path

from streamthump.errors import StreamthumpError
from streamthump.files.samples import AudioFormat

PIPE = Path("-")
FLAC_MAX_BITS = 24


class Kind(Enum):
    WAV = (".wav", ".wave", ".bwf", ".rf64")
    W64 = (".w64",)
    AIFF = (".aiff", ".aif", ".aifc")
    CAF = (".caf",)
    FLAC = (".flac",)
    MP3 = (".mp3",)
    Ogg = (".ogg", ".oga")
    Opus = (".opus",)

    @property
    def extension(self) -> str:
        return self.value[0]

    @property
    def is_lossy(self) -> bool:
        return self in (Kind.MP3, Kind.Ogg, Kind.Opus)

    def nearest_format(self, audio: AudioFormat) -> AudioFormat:
        if self.is_lossy:
            return AudioFormat(audio.samplerate, audio.channels, 32, is_float=True)
        if self is Kind.FLAC and audio.bits > FLAC_MAX_BITS:
            return replace(audio, bits=FLAC_MAX_BITS, is_float=False, unused_bits=0)
        return audio


def kind_named(path: Path) -> Kind | None:
    return next((kind for kind in Kind if path.suffix.lower() in kind.value), None)


def output_kind(path: Path) -> Kind:
    kind = Kind.WAV if path == PIPE else kind_named(path)
    if kind is None:
        extensions = ", ".join(kind.extension for kind in Kind)
        raise StreamthumpError(f"cannot write {path}: the name must end in one of {extensions}")
    return kind
