"""Turns processed floats into a file of the kind that its name asks for."""

from dataclasses import replace

import numpy as np

from streamthump.errors import StreamthumpError, explained
from streamthump.files.kinds import Kind, output_kind
from streamthump.files.reading.base import Source
from streamthump.files.samples import AudioFormat, quantize
from streamthump.files.writing.sink import Origin, Sink
from streamthump.files.writing.staging import StagedFile
from streamthump.files.writing.uncompressed import CONTAINERS, UncompressedSink
from streamthump.messages import clock, counted

FLOAT32_EXACT_BITS = 24
DIFFERENCE_COMMENT = "What streamthump removed: the input minus the output"
"""Tells a later run that this file is no recording, and may be replaced."""


def _open_sink(staged: StagedFile, kind: Kind, audio: AudioFormat, origin: Origin) -> Sink:
    with explained(staged.action):
        if kind in CONTAINERS:
            return UncompressedSink(staged.path, staged.file, kind, audio, origin)
        from streamthump.files.writing.compressed import CompressedSink

        return CompressedSink(staged.path, staged.file, kind, audio, origin)


class AudioOutput:
    """A changed copy of `source`, with its sample format and metadata where the kind allows."""

    def __init__(self, staged: StagedFile, source: Source, history: list[str]) -> None:
        """`history` says what is being done to the audio, for a BWF to record."""
        self._staged, self._source = staged, source
        self._kind = output_kind(staged.path)
        self.audio = self._kind.nearest_format(source.audio)
        self._sink = _open_sink(staged, self._kind, self.audio, Origin(source, history))
        self.limited_samples = 0
        self._frames = self._first_limited_frame = 0
        is_lossless = not (self._kind.is_lossy or source.is_lossy)
        self._may_round = is_lossless and self.audio.bits < source.audio.bits
        self._has_rounded = False

    def write(self, block: np.ndarray, original: np.ndarray) -> np.ndarray:
        """Returns the samples as they are stored, with full scale at `audio.full_scale`."""
        samples, limited = quantize(block, original, self.audio)
        if limited and not self.limited_samples:
            loud = np.abs(block * self.audio.full_scale - samples) >= 0.5
            self._first_limited_frame = self._frames + int(loud.any(axis=1).argmax())
        if self._may_round and not self._has_rounded:
            differs = samples / self.audio.full_scale != original
            self._has_rounded = bool((differs & (block == original)).any())
        self.limited_samples += limited
        self._frames += len(samples)
        with explained(self._staged.action):
            self._sink.write(samples)
        return samples

    def finish(self) -> list[str]:
        """Returns warnings."""
        with explained(self._staged.action):
            changes = self._sink.finish()
        source, warnings = self._source, list(self._sink.warnings)
        if self.limited_samples:
            time = clock(self._first_limited_frame / self.audio.samplerate)
            samples = counted(self.limited_samples, "sample")
            warnings.append(f"limited {samples} to full scale, the first at {time}")
        if self._has_rounded:
            depths = f"{source.audio.depth} samples were rounded to {self.audio.depth}"
            warnings.append(f"{depths} for {self._kind.name}; a .wav output keeps them exactly")
        if self.audio.channels > 2 and self._kind is not source.kind:
            changes.lost.append("the speaker layout")
        return warnings + changes.warnings(self._kind.name)

    def close(self) -> None:
        self._sink.abandon()


class RemovedOutput:
    """The input minus the output.

    That can reach twice full scale, so it is stored as floats wide enough to hold it exactly.
    """

    def __init__(self, staged: StagedFile, output: AudioFormat) -> None:
        self._staged = staged
        kind = output_kind(staged.path)
        bits = 32 if output.bits <= FLOAT32_EXACT_BITS else 64
        floats = AudioFormat(output.samplerate, output.channels, bits, is_float=True)
        integers = kind.nearest_format(replace(output, unused_bits=0))
        self._audio = integers if kind is Kind.FLAC else floats
        if kind is Kind.FLAC and output.is_float:
            raise self._refusal(f"{output.depth} samples")
        self._sink = _open_sink(staged, kind, self._audio, Origin(None, [DIFFERENCE_COMMENT]))

    def write(self, removed: np.ndarray) -> None:
        samples, limited = quantize(removed, removed, self._audio)
        if limited:
            raise self._refusal("a thump that is larger than full scale")
        with explained(self._staged.action):
            self._sink.write(samples)

    def finish(self) -> None:
        with explained(self._staged.action):
            self._sink.finish()

    def close(self) -> None:
        self._sink.abandon()

    def _refusal(self, what: str) -> StreamthumpError:
        return StreamthumpError(
            f"cannot {self._staged.action}: FLAC cannot hold {what}; give --removed a .wav name"
        )
