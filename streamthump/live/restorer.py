"""Runs the engine from the raw buffer into the restored one."""

from collections.abc import Callable

import numpy as np

from streamthump.engine.dethumper import Dethumper, frames_before_work
from streamthump.live.shared_buffer import SharedBuffer
from streamthump.settings import Settings
from streamthump.thump import Thump

MAX_BACKLOG_SECONDS = 2.0


class Restorer:
    """Frame `n` of `restored` is frame `n` of `raw`, repaired.

    `on_repair` and `on_write` get the start and stop of each repair and of each written span.
    `present` gives the frame to keep up with, which is the newest one unless it is given.
    """

    def __init__(
        self,
        raw: SharedBuffer,
        settings: Settings,
        on_repair: Callable[[int, int], None],
        on_write: Callable[[int, int], None],
        present: Callable[[], int] | None = None,
    ) -> None:
        self.restored = SharedBuffer(raw.samplerate, raw.channels, raw.dtype)
        self.engine = Dethumper(
            raw.samplerate, raw.channels, settings, on_thump=self._report, on_tick=self._count_tick
        )
        self.tick_count = 0
        self.skip_count = 0
        self.stream_end: int | None = None
        """Where the audio ends, if that is known. Set it before `raw` passes it."""
        self._raw, self._on_repair, self._on_write = raw, on_repair, on_write
        self._present = present or (lambda: raw.end)
        self._fed_to = 0
        self._engine_start = 0

    def step(self) -> bool:
        """Restore one block. False if there was none."""
        start, present, available = self._fed_to, self._present(), self._raw.end
        if present - start > MAX_BACKLOG_SECONDS * self._raw.samplerate:
            self._skip_to(present)
            return True
        # The frame that starts the work goes in alone, lest it hold back what is finished.
        stop = min(available, start + max(frames_before_work(self.engine), 1))
        if self.stream_end is not None and start == self.stream_end > self.restored.end:
            self._write(self._flush())
        if self.stream_end is not None and start < self.stream_end:
            stop = min(stop, self.stream_end)
        if start == stop:
            return False
        self._fed_to = stop
        output = self.engine.process(self._raw.read(start, stop))
        self._write(self._unwritten(output, stop - self.engine.latency))
        return True

    def finish(self) -> None:
        """Bring `restored` level with `raw`, which has stopped growing."""
        while self.step():
            pass
        if self.restored.end < self._fed_to:
            self._write(self._flush())

    def _unwritten(self, output: np.ndarray, stop: int) -> np.ndarray:
        """Drops the engine's lead-in from `output`, which ends at frame `stop`."""
        return output[len(output) - max(stop - self.restored.end, 0) :]

    def _flush(self) -> np.ndarray:
        rest = self._unwritten(self.engine.flush(), self._fed_to)
        self._engine_start = self._fed_to
        return rest

    def _skip_to(self, frame: int) -> None:
        """Pass the backlog on unrepaired. Its time to play is over, and newer audio needs us."""
        if self.restored.end < self._fed_to:
            rest = self._flush()
            raw = self._raw.read(self.restored.end, self._fed_to)
            self._write(rest + (raw - rest) * np.linspace(0, 1, len(rest))[:, None])
        self._write(self._raw.read(self._fed_to, frame))
        self._fed_to = self._engine_start = frame
        self.skip_count += 1

    def _write(self, block: np.ndarray) -> None:
        start = self.restored.end
        if len(block):
            self.restored.write(block)
            self._on_write(start, self.restored.end)

    def _report(self, thump: Thump) -> None:
        onset = self._engine_start + thump.onset_frame
        self._on_repair(onset, onset + thump.click_frames + thump.tail_frames)

    def _count_tick(self, _frame: int) -> None:
        self.tick_count += 1
