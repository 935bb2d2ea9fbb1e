"""Carries the raw and the restored audio over to the output's rate."""

import weakref
from collections import deque
from collections.abc import Callable

import soxr

from streamthump.live.shared_buffer import SharedBuffer

CHUNK_FRAMES = 256
# About what soxr's variable-rate filter holds back, at the lower of the two rates.
FILTER_FRAMES = 256
MAX_CORRECTION = 0.003


def filter_seconds(input_rate: float, output_rate: float) -> float:
    return FILTER_FRAMES / min(input_rate, output_rate)


class Resampler:
    """Resamples one buffer into another, a chunk at a time."""

    def __init__(self, source: SharedBuffer, samplerate: float) -> None:
        self.target = SharedBuffer(samplerate, source.channels)
        self.consumed = 0
        self.consumed_in_target = 0.0
        """Where frame `consumed` will lie in `target`, once the filter lets it out."""
        self._source = source
        self._correction: float | None = None
        fastest = source.samplerate * (1 + 2 * MAX_CORRECTION)
        self._held = [soxr.ResampleStream(fastest, samplerate, source.channels, vr=True)]
        # soxr prints a page if a stream is alive at exit, as it is behind a dead device or a
        # frozen garbage collector.
        weakref.finalize(self, self._held.clear)

    def has_chunk(self) -> bool:
        return self._source.end - self.consumed >= CHUNK_FRAMES

    def convert_chunk(self, correction: float) -> None:
        (stream,) = self._held
        true_rate = self._source.samplerate * (1 + correction)
        if correction != self._correction:
            self._correction = correction
            stream.set_io_ratio(true_rate, self.target.samplerate)
        chunk = self._source.read(self.consumed, self.consumed + CHUNK_FRAMES)
        self.target.write(stream.resample_chunk(chunk))
        self.consumed += CHUNK_FRAMES
        self.consumed_in_target += CHUNK_FRAMES * self.target.samplerate / true_rate


class Bridge:
    """Two resamplers that apply the same ratio to the same chunk, and so stay aligned.

    The raw one does not wait for the other. It runs a whole delay ahead of the player,
    so neither a slow repair nor a late turn of this thread leaves the player without audio.

    `on_write` gets the start and stop of each restored span in frames of the capture, and its
    start in frames of the output.
    """

    def __init__(
        self,
        raw: SharedBuffer,
        restored: SharedBuffer,
        samplerate: float,
        on_write: Callable[[int, int, int], None],
    ) -> None:
        self.raw, self.restored = Resampler(raw, samplerate), Resampler(restored, samplerate)
        self.correction = 0.0
        """How much faster than its nominal rate the capture runs, on the output's clock."""
        self._corrections: deque[float] = deque()
        self._on_write = on_write
        self._input_rate = raw.samplerate
        self._held_frames = round(filter_seconds(raw.samplerate, samplerate) * raw.samplerate)

    def step(self) -> None:
        while self.raw.has_chunk():
            self._corrections.append(self.correction)
            self.raw.convert_chunk(self.correction)
        while self._corrections and self.restored.has_chunk():
            start = self.restored.consumed - self._held_frames
            output_start = self.restored.target.end
            self.restored.convert_chunk(self._corrections.popleft())
            self._on_write(start, start + CHUNK_FRAMES, output_start)

    def seconds_between(self, capture_frame: int, output_frame: int) -> float:
        """How much audio lies between a frame of the capture and an earlier one of the output."""
        unconverted = capture_frame - self.raw.consumed
        converted = self.raw.consumed_in_target - output_frame
        return unconverted / self._input_rate + converted / self.raw.target.samplerate
