"""The processor's surface. Repairs are not wired in yet: it only delays."""

from collections.abc import Callable, Iterable

import numpy as np

from streamthump.settings import Settings
from streamthump.thump import Thump


class Dethumper:
    """Removes thumps from a stream, `latency` frames late.

    `on_thump` is called from `process` or `flush`, once for each repair, in order of onset, when
    its tail has ended (up to 2 s after its onset). `keep` and `force` hold (start, end) times in
    seconds from the start of the stream; start may equal end. No sample in a `keep` range changes,
    and no repair starts in or within 20 ms of one. The strongest click in or within 50 ms of a
    `force` range is repaired whatever the verdict.

    `sensitivity` may be set between blocks, from any thread.
    """

    def __init__(
        self,
        samplerate: float,
        channels: int,
        settings: Settings | None = None,
        *,
        on_thump: Callable[[Thump], object] | None = None,
        keep: Iterable[tuple[float, float]] = (),
        force: Iterable[tuple[float, float]] = (),
    ) -> None:
        self.samplerate, self.channels = samplerate, channels
        self.settings = settings or Settings()
        self.sensitivity = self.settings.sensitivity
        self.latency = int(self.settings.latency * samplerate)
        self.reset()

    def reset(self) -> None:
        self._held = np.zeros((self.latency, self.channels))
        self._like = self._held[:0]

    def process(self, block: np.ndarray) -> np.ndarray:
        """float32 or float64, (frames, channels) or (frames,) for mono; same shape and type out."""
        self._like = block[:0]
        joined = np.concatenate([self._held, block.reshape(len(block), self.channels)])
        self._held = joined[len(block) :]
        return joined[: len(block)].astype(block.dtype).reshape(block.shape)

    def flush(self) -> np.ndarray:
        """The last `latency` frames, shaped like the last block. The stream then starts anew."""
        rest = self._held.astype(self._like.dtype).reshape(-1, *self._like.shape[1:])
        self.reset()
        return rest
