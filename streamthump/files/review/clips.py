"""Cuts the audio around each place of interest out of the passing stream, and keeps it on disk."""

import heapq
import tempfile
from collections import deque
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from streamthump.files.samples import AudioFormat

LEAD_SECONDS, FOLLOW_SECONDS = 0.4, 0.7
HISTORY_SECONDS = 6.0
"""The engine tells of a thump once its tail has ended, up to 2 s after its onset."""
CLICK_SECONDS = 0.01
MAX_CLIP_RATE = 48_000
CLIP_GAIN = 0.5
"""What was removed can reach twice full scale. The page turns the clips up again."""
PLOT_LEAD_SECONDS, PLOT_SECONDS, PLOT_COLUMNS = 0.05, 0.35, 350


class Clip(NamedTuple):
    after: bytes
    """FLAC, as is `removed`. The page adds them up to play what was there before."""
    removed: bytes
    plot: bytes
    """Signed bytes: the lows, then the highs, of each column before; then the same after."""


def as_vorbis(flac: bytes) -> bytes:
    samples, samplerate = soundfile.read(BytesIO(flac), dtype="float32")
    return _encode(samples, samplerate, "OGG", compression_level=0.5)


def _encode(samples: np.ndarray, samplerate: int, container: str, **options: float) -> bytes:
    buffer = BytesIO()
    soundfile.write(buffer, samples, samplerate, format=container, **options)
    return buffer.getvalue()


def _as_flac(samples: np.ndarray, samplerate: int) -> bytes:
    if samplerate > MAX_CLIP_RATE:
        samples, samplerate = soxr.resample(samples, samplerate, MAX_CLIP_RATE), MAX_CLIP_RATE
    scaled = np.clip(np.rint(samples * (CLIP_GAIN * 2**15)), -(2**15), 2**15 - 1)
    return _encode(scaled.astype(np.int16), samplerate, "FLAC")


def _plot(before: np.ndarray, after: np.ndarray) -> bytes:
    # Each column also takes the next one's first sample, so that the trace has no gaps.
    edges = np.linspace(0, len(before) - 1, PLOT_COLUMNS + 1).astype(int)
    rows = np.array(
        [
            extreme(extreme.reduceat(trace, edges[:-1]), trace[edges[1:]])
            for trace in (before, after)
            for extreme in (np.minimum, np.maximum)
        ]
    )
    return np.rint(127 * rows / (np.abs(rows).max() or 1)).astype(np.int8).tobytes()


class Place(NamedTuple):
    frame: int
    interest: float
    channel: int | None
    """The one to draw. None for that with the sharpest click."""


class ClipStore:
    """Holds clips of the `limit` most interesting places, numbered as they were offered."""

    def __init__(self, audio: AudioFormat, limit: int, folder: Path) -> None:
        self._audio, self._limit = audio, limit
        self._history: deque[tuple[int, np.ndarray, np.ndarray]] = deque()
        self._frames = self.offered = 0
        self._waiting: list[tuple[int, int, Place]] = []
        self._chosen: list[tuple[float, int, int, tuple[int, ...]]] = []
        self._places: dict[int, tuple[int, tuple[int, ...]]] = {}
        # Beside the page, since the system's temporary folder may be in memory.
        self._spool = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (see `close`)

    def offer(self, place: Place) -> None:
        heapq.heappush(self._waiting, (place.frame, self.offered, place))
        self.offered += 1

    def add(self, before: np.ndarray, after: np.ndarray) -> None:
        oldest = self._frames - self._to_frames(HISTORY_SECONDS)
        while self._history and self._history[0][0] + len(self._history[0][1]) < oldest:
            self._history.popleft()
        self._history.append((self._frames, before, after))
        self._frames += len(before)
        self._cut_up_to(self._frames - self._to_frames(FOLLOW_SECONDS))

    def finish(self) -> list[int]:
        """The numbers of the places that have clips, the most interesting first."""
        self._cut_up_to(self._frames)
        self._chosen.sort(reverse=True)
        self._places = {-index: (start, sizes) for _, index, start, sizes in self._chosen}
        return list(self._places)

    def clip(self, index: int) -> Clip:
        start, sizes = self._places[index]
        self._spool.seek(start)
        return Clip(*map(self._spool.read, sizes))

    def close(self) -> None:
        self._spool.close()

    def _to_frames(self, seconds: float) -> int:
        return round(seconds * self._audio.samplerate)

    def _cut_up_to(self, frame: int) -> None:
        while self._waiting and self._waiting[0][0] <= frame:
            _, index, place = heapq.heappop(self._waiting)
            rank = (place.interest, -index)
            if len(self._chosen) == self._limit:
                if rank < self._chosen[0][:2]:
                    continue
                heapq.heappop(self._chosen)
            clip = self._cut(place)
            heapq.heappush(self._chosen, (*rank, self._spool.tell(), tuple(map(len, clip))))
            self._spool.writelines(clip)

    def _cut(self, place: Place) -> Clip:
        lead = self._to_frames(LEAD_SECONDS)
        start, end = place.frame - lead, place.frame + self._to_frames(FOLLOW_SECONDS)
        cut = np.zeros((2, end - start, self._audio.channels))
        for first, *blocks in self._history:
            low, high = max(start, first), min(end, first + len(blocks[0]))
            for side, block in zip(cut, blocks, strict=True):
                if low < high:
                    side[low - start : high - start] = block[low - first : high - first]
        cut, channel = np.nan_to_num(cut, posinf=0, neginf=0), place.channel
        if channel is None:
            click = cut[0, lead - 2 : lead + self._to_frames(CLICK_SECONDS)]
            channel = int(np.abs(np.diff(click, 2, axis=0)).max(axis=0).argmax())
        pair = channel // 2 * 2  # of more channels, the two among which it is strongest
        before, after = np.ascontiguousarray(cut[:, :, pair : pair + 2])
        plot_start = lead - self._to_frames(PLOT_LEAD_SECONDS)
        shown = slice(plot_start, plot_start + self._to_frames(PLOT_SECONDS)), channel - pair
        samplerate = self._audio.samplerate
        return Clip(
            _as_flac(after, samplerate),
            _as_flac(before - after, samplerate),
            _plot(before[shown], after[shown]),
        )
