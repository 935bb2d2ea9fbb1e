"""Writes FLAC, MP3, Ogg and Opus through libsndfile, as far as it can."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from streamthump.errors import StreamthumpError
from streamthump.files.kinds import Kind
from streamthump.files.samples import AudioFormat
from streamthump.files.tags.changes import TagChanges
from streamthump.files.tags.embedding import embed_tags
from streamthump.files.writing.deep_flac import DeepFlacEncoder, flac_header
from streamthump.files.writing.sink import Origin

FLAC_SUBTYPES = {8: "PCM_S8", 16: "PCM_16", 24: "PCM_24"}
LOSSY_CODECS = {
    Kind.MP3: ("MP3", "MPEG_LAYER_III"),
    Kind.Ogg: ("OGG", "VORBIS"),
    Kind.Opus: ("OGG", "OPUS"),
}
LOSSY_RATES = {
    Kind.MP3: (8_000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000),
    Kind.Ogg: range(192_001),
    Kind.Opus: (8_000, 12_000, 16_000, 24_000, 48_000),
}
FALLBACK_RATE = 48_000
LOSSY_COMPRESSION = {Kind.MP3: 0.1, Kind.Ogg: 0.3, Kind.Opus: 0.6}  # about 200 kbit/s in stereo
LOSSY_WRITE_FRAMES = 8_192  # A large Ogg write overflows the stack.
VORBIS_CHANNELS = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}
"""Where Ogg keeps each of WAV's channels. libsndfile does not reorder them."""


class ForwardSoundFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        # Or soundfile seeks after each write, which the encoders cannot do.
        return False


class WatchedFile:
    """Remembers a failure: libsndfile hides its cause, and ignores one while it closes."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.error: OSError | None = None

    def write(self, data: bytes) -> int:
        self._attempt(self._file.write, data)
        return len(data)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._attempt(self._file.seek, offset, whence)

    def tell(self) -> int:
        return self._attempt(self._file.tell)

    def _attempt(self, action: Callable[..., int], *arguments: Any) -> int:
        try:
            return action(*arguments)
        except OSError as error:
            self.error = self.error or error
            return 0


class CompressedSink:
    def __init__(
        self, path: Path, file: BinaryIO, kind: Kind, audio: AudioFormat, origin: Origin
    ) -> None:
        self._file, self._kind, self._audio, self._origin = file, kind, audio, origin
        self._watched, self._frames = WatchedFile(file), 0
        self.warnings: list[str] = []
        if kind is Kind.MP3 and audio.channels > 2:
            raise StreamthumpError(f"cannot write {path}: MP3 holds no more than 2 channels")
        samplerate, self._resampler = audio.samplerate, None
        if kind.is_lossy and samplerate not in LOSSY_RATES[kind]:
            import soxr

            self._resampler = soxr.ResampleStream(samplerate, FALLBACK_RATE, audio.channels)
            self.warnings.append(f"{kind.name} cannot hold {samplerate} Hz; it has {FALLBACK_RATE}")
            samplerate = FALLBACK_RATE
        self._encoder: Any
        if kind is Kind.FLAC and audio.bits not in FLAC_SUBTYPES:
            self._encoder = DeepFlacEncoder(file, audio)
            return
        container, subtype = LOSSY_CODECS.get(kind) or ("FLAC", FLAC_SUBTYPES[audio.bits])
        with self._checked():
            self._encoder = ForwardSoundFile(
                self._watched,
                "w",
                samplerate,
                audio.channels,
                subtype,
                format=container,
                compression_level=LOSSY_COMPRESSION.get(kind),
            )

    def write(self, samples: np.ndarray) -> None:
        self._frames += len(samples)
        if self._kind.is_lossy:
            self._write_lossy(samples, is_last=False)
        else:
            with self._checked():
                self._encoder.write(samples << (32 - self._audio.bits))

    def finish(self) -> TagChanges:
        if self._kind.is_lossy:
            # Without one frame, the encoders write no file that opens.
            rest = np.zeros((0 if self._frames else 1, self._audio.channels), np.float32)
            self._write_lossy(rest, is_last=True)
        with self._checked():
            self._encoder.close()
        if self._kind is Kind.FLAC and not self._frames:
            self._file.seek(0)
            self._file.write(flac_header(self._audio))
        source = self._origin.source
        flac_source = source if source and source.kind is Kind.FLAC else None
        return embed_tags(self._origin.tags(), self._file, self._kind, flac_source)

    def abandon(self) -> None:
        if isinstance(self._encoder, ForwardSoundFile):
            with suppress(soundfile.SoundFileError):
                self._encoder.close()

    def _write_lossy(self, samples: np.ndarray, is_last: bool) -> None:
        samples = np.nan_to_num(samples, posinf=1, neginf=-1)
        if self._resampler:
            samples = self._resampler.resample_chunk(samples, last=is_last)
        if order := VORBIS_CHANNELS.get(self._audio.channels):
            samples = samples[:, np.argsort(order)]
        with self._checked():
            for start in range(0, len(samples), LOSSY_WRITE_FRAMES):
                self._encoder.write(samples[start : start + LOSSY_WRITE_FRAMES])

    @contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except soundfile.LibsndfileError as error:
            raise self._watched.error or OSError(error.error_string) from None
        if self._watched.error:
            raise self._watched.error
