"""Lays a decoder's output on the recording's timeline, with silence where it gave none."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streamthump.errors import StreamthumpError
from streamthump.files.reading.base import Damage, Source, input_name
from streamthump.files.samples import BLOCK_FRAMES
from streamthump.messages import counted

NAMED_STRETCHES = 5


class Piece(NamedTuple):
    start: int
    """Its first frame on the timeline."""
    samples: np.ndarray


class DecodedSource(Source):
    _is_cut_off = False
    """Whether the stream ended in the middle of something."""
    _lost_until = 0
    """The end of the last stretch that is in the file but does not decode."""

    @abstractmethod
    def _pieces(self) -> Iterator[Piece]:
        """All that decodes, in order and without overlap."""

    def blocks(self) -> Iterator[np.ndarray]:
        waiting: list[np.ndarray] = []
        frames = 0
        for samples in self._timeline():
            waiting.append(samples)
            frames += len(samples)
            if frames >= BLOCK_FRAMES:
                joined, waiting, frames = np.concatenate(waiting), [], 0
                yield from np.array_split(joined, len(joined) // BLOCK_FRAMES)
        if frames:
            yield np.concatenate(waiting)

    def _timeline(self) -> Iterator[np.ndarray]:
        position = 0
        for start, samples in self._pieces():
            yield from self._silence(position, start)
            yield samples
            position = max(position, start) + len(samples)
        if self._lost_until and not position:
            raise self._refusal("none of its audio can be decoded")
        yield from self._silence(position, self._lost_until)
        self._warn_of_silence()
        self._check_end(max(position, self._lost_until))

    def _silence(self, start: int, end: int) -> Iterator[np.ndarray]:
        if start < end:
            self.damage.append(Damage(start, end, "undecodable"))
        for first in range(start, end, BLOCK_FRAMES):
            yield np.zeros((min(BLOCK_FRAMES, end - first), self.audio.channels))

    def _warn_of_silence(self) -> None:
        stretches = [
            f"from {self._clock(start, 3)} to {self._clock(end, 3)}"
            for start, end, cause in self.damage
            if cause == "undecodable"
        ]
        if more := len(stretches[NAMED_STRETCHES:]):
            rest = f"and in {counted(more, 'more place')}, which --report lists"
            stretches[NAMED_STRETCHES:] = [rest]
        if stretches:
            self.warnings.append(
                f"the file is damaged; the output is silent {', '.join(stretches)}"
            )

    def _check_end(self, frames: int) -> None:
        if frames < (self.stated_frames or 0) or (self._is_cut_off and not self.stated_frames):
            self._note_truncation(frames, self.stated_frames)

    def _refusal(self, cause: str) -> StreamthumpError:
        return StreamthumpError(f"cannot read {input_name(self.path)}: {cause}")

    def _format_change(self, frame: int, samplerate: int, channels: int) -> StreamthumpError:
        old = f"{self.audio.samplerate} Hz and {counted(self.audio.channels, 'channel')}"
        new = f"{samplerate} Hz and {counted(channels, 'channel')}"
        return self._joined(frame, f"it changes from {old} to {new}, as joined files do")

    def _joined(self, frame: int, sign: str) -> StreamthumpError:
        return self._refusal(f"at {self._clock(frame)} {sign}; restore the parts one by one")
