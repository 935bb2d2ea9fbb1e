"""The kinds of audio file, their extensions, and the samples that each can hold."""

from dataclasses import replace
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING

from streamthump.errors import StreamthumpError

if TYPE_CHECKING:  # `--help` lists the formats, and must not wait for numpy.
    from streamthump.files.samples import AudioFormat

PIPE = Path("-")
USUAL_FLAC_BITS = 24
"""Every player reads these. 32 are used only where the input needs them."""


class Kind(Enum):
    WAV = (".wav", ".wave", ".bwf", ".rf64")
    W64 = (".w64",)
    AIFF = (".aiff", ".aif", ".aifc")
    CAF = (".caf",)
    FLAC = (".flac",)
    MP3 = (".mp3",)
    Ogg = (".ogg", ".oga")
    Opus = (".opus",)
    M4A = (".m4a", ".m4b", ".alac")
    WavPack = (".wv",)
    APE = (".ape",)

    @property
    def extension(self) -> str:
        return self.value[0]

    @property
    def is_lossy(self) -> bool:
        """Whether it always is. An M4A can be either."""
        return self in (Kind.MP3, Kind.Ogg, Kind.Opus)

    @property
    def is_writable(self) -> bool:
        return self not in (Kind.M4A, Kind.WavPack, Kind.APE)

    def nearest_format(self, audio: "AudioFormat") -> "AudioFormat":
        if self.is_lossy:
            return replace(audio, bits=32, is_float=True, unused_bits=0)
        if self is Kind.FLAC and audio.is_float:
            return replace(audio, bits=USUAL_FLAC_BITS, is_float=False, unused_bits=0)
        return audio


OUTPUT_FORMATS = {kind.extension[1:]: kind for kind in Kind if kind.is_writable}


def kind_named(path: Path) -> Kind | None:
    return next((kind for kind in Kind if path.suffix.lower() in kind.value), None)


def output_kind(path: Path) -> Kind:
    kind = Kind.WAV if path == PIPE else kind_named(path)
    if kind is None or not kind.is_writable:
        extensions = ", ".join(f".{name}" for name in OUTPUT_FORMATS)
        raise StreamthumpError(f"cannot write {path}: the name must end in one of {extensions}")
    return kind
