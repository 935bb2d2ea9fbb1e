"""The processor's public surface: blocks in, the same blocks out a fixed time later."""

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from streamthump.dsp.bands import WORKING_RATE
from streamthump.engine.ledger import Ledger
from streamthump.engine.marks import Marks
from streamthump.engine.repairer import Controls, Repairer, Scouted
from streamthump.engine.schedule import Schedule
from streamthump.engine.timeline import Timeline
from streamthump.inference.channels import count_pairs
from streamthump.settings import (
    MAX_CHANNELS,
    MAX_SAMPLERATE,
    MIN_SAMPLERATE,
    Settings,
    check_number,
    check_switch,
    is_published_model,
)
from streamthump.thump import Rejection, Thump

CHUNK = 0.4  # seconds; a larger block is taken in pieces, so that the rings stay small
SPARE = 0.25  # seconds in the rings beyond a piece and the delay
FORCE_MARGIN = 0.05


class Dethumper:
    """Removes thumps from a stream, `latency` frames late.

    The output does not depend on the sizes of the blocks, and outside a repair it is the input,
    bit for bit. It is not limited to full scale.

    `on_thump` is called from `process` or `flush`, once for each repair, in order of onset, when
    its tail has ended (up to 2 s after its onset). `keep` and `force` hold (start, end) times in
    seconds from the start of the stream; start may equal end. No sample in a `keep` range changes,
    and no repair starts in or within 20 ms of one. The strongest click in or within 50 ms of a
    `force` range is repaired whatever the verdict. A range that outlasts the latency gets one
    repair too, at the first click that the highest sensitivity would take. `on_tick` is given the
    first frame of each tick that is removed.
    """

    def __init__(
        self,
        samplerate: float,
        channels: int,
        settings: Settings | None = None,
        *,
        on_thump: Callable[[Thump], object] | None = None,
        on_tick: Callable[[int], object] | None = None,
        keep: Iterable[tuple[float, float]] = (),
        force: Iterable[tuple[float, float]] = (),
    ) -> None:
        check_number("samplerate", samplerate, MIN_SAMPLERATE, MAX_SAMPLERATE)
        check_number("channels", channels, 1, MAX_CHANNELS, whole=True)
        if not isinstance(settings, Settings | None):
            raise ValueError(f"settings must be a Settings, not {settings!r}")
        self.samplerate, self.channels = samplerate, channels
        self.settings = settings or Settings()
        self._on_thump = on_thump
        self._on_tick = on_tick
        self._keep = Marks("keep", keep, samplerate)
        self._force = Marks("force", force, WORKING_RATE, FORCE_MARGIN)
        self._controls = Controls(self.settings.sensitivity, self.settings.ticks)
        self.reset()

    @property
    def latency(self) -> int:
        """The delay in frames. It never changes."""
        return int(self.settings.latency * self.samplerate)

    @property
    def sensitivity(self) -> float:
        """Starts as in the settings, and may be set between blocks, from any thread."""
        return self._controls.sensitivity

    @sensitivity.setter
    def sensitivity(self, value: float) -> None:
        check_number("sensitivity", value, 0, 1)
        self._controls.sensitivity = value

    @property
    def ticks(self) -> bool:
        """Whether ticks are removed too. It may be set like `sensitivity`."""
        return self._controls.ticks

    @ticks.setter
    def ticks(self, value: bool) -> None:
        check_switch("ticks", value)
        self._controls.ticks = value

    def reset(self) -> None:
        """Forget the stream so far, and start a new one."""
        rate, pairs = float(self.samplerate), count_pairs(self.channels)
        self._timeline = self._new_timeline()
        delay = self._timeline.working_delay(self.latency)
        self._schedule = Schedule.within(delay, is_thrifty=not is_published_model(self.settings))
        self._ledger = Ledger(rate, self.channels)
        keep = self._keep.at_rate(WORKING_RATE)
        self._repairer = Repairer(
            pairs, self._schedule, self.settings, self._controls, self._ledger, keep, self._force
        )
        self._dtype, self._frame_shape = np.dtype(np.float64), (self.channels,)

    def _new_timeline(self) -> Timeline:
        rate = float(self.samplerate)
        return Timeline(rate, self.channels, round((CHUNK + SPARE) * rate) + self.latency)

    def _chunks(self, count: int) -> list[slice]:
        size = round(CHUNK * self.samplerate)
        return [slice(start, start + size) for start in range(0, count, size)]

    def process(self, block: np.ndarray) -> np.ndarray:
        """float32 or float64, (frames, channels) or (frames,) for mono; same shape and type out."""
        block = np.asarray(block)
        if block.dtype not in (np.float32, np.float64):
            raise ValueError(f"block must be float32 or float64, not {block.dtype}")
        if block.shape[1:] != (self.channels,) and not block.ndim == 1 == self.channels:
            raise ValueError(f"block must have shape (frames, {self.channels}), not {block.shape}")
        self._dtype, self._frame_shape = block.dtype, block.shape[1:]
        frames = block.reshape(len(block), self.channels)
        out = np.empty(frames.shape, block.dtype)
        for chunk in self._chunks(len(block)):
            for audio in self._timeline.take(frames[chunk], self._schedule):
                self._repairer.advance(audio)
            self._emit(out[chunk])
        self._announce()
        return out.reshape(block.shape)

    def flush(self) -> np.ndarray:
        """The last `latency` frames, shaped like the last block. The stream then starts anew."""
        self._ledger.last_frame = self._timeline.audio.end
        padding = self._timeline.padding(self.latency).astype(self._dtype)
        rest = self.process(padding.reshape(self.latency, *self._frame_shape))
        self._ledger.close()
        self._announce()
        self.reset()
        return rest

    def _emit(self, out: np.ndarray) -> None:
        stop = self._timeline.audio.end - self.latency
        start = stop - len(out)
        frames = self._timeline.audio.read(start, stop)
        original = frames.copy() if self._keep.near(start, stop) else None
        self._timeline.subtract(self._repairer.damage, frames, start)
        if original is not None:
            self._keep.spare(frames, original, start)
        for channel, samples in enumerate(frames):  # far quicker than one transposed copy
            out[:, channel] = samples

    def _announce(self) -> None:
        finished = self._ledger.finished
        while finished:
            thump = finished.pop(0)
            if self._on_thump:
                self._on_thump(thump)
        ticks, self._repairer.ticks = self._repairer.ticks, []
        for frame in ticks:
            if self._on_tick and frame < self._ledger.last_frame:
                self._on_tick(frame)


def watch_rejections(dethumper: Dethumper, on_rejection: Callable[[Rejection], object]) -> None:
    """Have `process` tell of each rejected candidate, until the stream starts anew."""
    dethumper._repairer.on_rejection = on_rejection


def frames_before_work(dethumper: Dethumper) -> int:
    """How many `process` can take, and hand on at once, before it has work to do."""
    return dethumper._timeline.frames_wanted(dethumper._schedule) - 1


def borrow_scout(
    dethumper: Dethumper,
) -> tuple[Callable[[np.ndarray], list[Scouted]], deque[Scouted]]:
    """A function that scouts the stream's next block, and where `process` looks for the result."""
    repairer, timeline = dethumper._repairer, dethumper._new_timeline()

    def scout(block: np.ndarray) -> list[Scouted]:
        return [
            repairer.scout(audio)
            for chunk in dethumper._chunks(len(block))
            for audio in timeline.take(block[chunk], dethumper._schedule)
        ]

    return scout, repairer.scouted_early
