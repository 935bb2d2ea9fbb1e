"""What playing a device and playing a file share: the threads, the controls and the status."""

import dataclasses
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

import numpy as np

from streamthump.engine.warmup import warm_up
from streamthump.errors import StreamthumpError
from streamthump.live.limits import MAX_BUFFER_SECONDS, MIN_BUFFER_SECONDS
from streamthump.live.meter import Meter
from streamthump.live.player import MONITORS
from streamthump.live.reconnector import Gap
from streamthump.live.recorder import Recorder
from streamthump.live.signal_path import SignalPath
from streamthump.live.streams import Streams
from streamthump.live.threads import PollingThread, responsive_interpreter
from streamthump.live.watchdog import CHECK_SECONDS, Watchdog
from streamthump.settings import Settings, check_number

AUDIO_POLL_SECONDS = 0.003
WAIT_POLL_SECONDS = 0.02


@dataclasses.dataclass(frozen=True, kw_only=True)
class Status:
    seconds: float
    """How long it has played."""
    input_peak: float
    """Over the last 0.3 s, with full scale at 1."""
    clipped_sample_count: int
    removed_count: int
    """Thumps repaired in time. Each is counted when its tail has ended."""
    missed_count: int
    """Thumps that played unrepaired, wholly or in part, because the repair was late."""
    dropout_count: int
    """Times that audio was lost on its way in or out."""
    recording_problems: tuple[str, ...]
    """A line for each recording that has stopped early."""
    device_problem: str | None = None
    """Why nothing plays, while it waits for a lost device."""
    gaps: tuple[Gap, ...] = ()
    """Each time that a device was lost and came back."""
    tick_count: int = 0
    """Ticks removed."""


class Session(ABC):
    """Plays from `with` to the end of its block. Its members work from any thread."""

    _streams: Streams

    def __init__(self, settings: Settings | None, buffer: float | None) -> None:
        if buffer is not None:
            check_number("buffer", buffer, MIN_BUFFER_SECONDS, MAX_BUFFER_SECONDS)
        self.while_starting: Callable[[str], object] = lambda _problem: None
        """Called again and again while `with` waits for a device. It may raise, to give up."""
        self._settings, self._buffer = settings or Settings(), buffer
        self._recorders: list[Recorder] = []
        self._undo = ExitStack()
        self._running: SignalPath | None = None
        self._is_closed = False

    def __enter__(self) -> Self:
        if self._running:
            raise RuntimeError("a session plays only once; make a new one")
        try:
            self._start()
        except BaseException:
            self._undo.close()
            raise
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        self._is_closed = True
        self._undo.close()
        self._watchdog.collect_errors()
        if not raised:
            self.wait(0)
            if problems := self.status.recording_problems:
                raise StreamthumpError("; ".join(problems))

    def wait(self, timeout: float | None = None) -> bool:
        """Let it play for `timeout` seconds, or for ever. True if there is more to play.

        Raises StreamthumpError as soon as a device or the engine has failed.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            has_ended = self._has_ended()
            if self._watchdog.failure:
                raise self._watchdog.failure
            remaining = deadline - time.monotonic()
            if has_ended or remaining <= 0:
                return not has_ended
            time.sleep(min(remaining, WAIT_POLL_SECONDS))

    @property
    def samplerate(self) -> float:
        """The input's rate."""
        return self._signal_path.route.input_rate

    @property
    def delay(self) -> float:
        """The round trip in seconds, with the latency that the devices report."""
        return self._signal_path.delay + self._signal_path.route.device_latency

    @property
    def monitor(self) -> str:
        """What is heard: "restored", "bypass" or "removed". Recordings do not change with it."""
        return self._signal_path.player.monitor

    @monitor.setter
    def monitor(self, name: str) -> None:
        if name not in MONITORS:
            raise ValueError(f"monitor must be one of {', '.join(MONITORS)}, not {name!r}")
        self._signal_path.player.monitor = name

    @property
    def sensitivity(self) -> float:
        return self._settings.sensitivity

    @sensitivity.setter
    def sensitivity(self, value: float) -> None:
        self._settings = dataclasses.replace(self._settings, sensitivity=value)
        self._signal_path.restorer.engine.sensitivity = value

    @property
    def ticks(self) -> bool:
        """Whether ticks are removed too. A change is heard one delay later."""
        return self._settings.ticks

    @ticks.setter
    def ticks(self, value: bool) -> None:
        self._settings = dataclasses.replace(self._settings, ticks=value)
        self._signal_path.restorer.engine.ticks = value

    @property
    def status(self) -> Status:
        signal_path, reconnector = self._signal_path, self._watchdog.reconnector
        return Status(
            seconds=signal_path.player.output_frame_count / signal_path.route.output_rate,
            input_peak=self._meter.peak(),
            clipped_sample_count=self._meter.clipped_sample_count,
            removed_count=signal_path.tally.removed_count,
            missed_count=signal_path.missed_count,
            dropout_count=signal_path.dropout_count,
            recording_problems=tuple(each.problem for each in self._recorders if each.problem),
            device_problem=reconnector.problem if reconnector else None,
            gaps=reconnector.gaps if reconnector else (),
            tick_count=signal_path.restorer.tick_count,
        )

    def recent(self, seconds: float) -> tuple[np.ndarray, np.ndarray]:
        """Up to 10 s of the latest input and of its restoration, aligned, as (frames, channels)."""
        if not 0 <= seconds <= 10:
            raise ValueError(f"seconds must be from 0 to 10, not {seconds!r}")
        stop = self._signal_path.restored.end
        start = stop - round(seconds * self.samplerate)
        return self._signal_path.raw.read(start, stop), self._signal_path.restored.read(start, stop)

    def __str__(self) -> str:
        """Where the audio comes from and where it goes."""
        route = self._streams.route
        layout = {1: "mono", 2: "stereo"}.get(route.channels, f"{route.channels} channels")
        path = f"resampled to {route.output_rate:g} Hz" if route.is_resampled else "not resampled"
        ends = f"{self._source_name()} -> {self._streams.sink}"
        return f"{ends}: {route.input_rate:g} Hz {layout}, {path}"

    @property
    def _signal_path(self) -> SignalPath:
        if not self._running:
            raise RuntimeError("the session has not started: use it in a `with` statement")
        return self._running

    @abstractmethod
    def _start(self) -> None:
        """Call `_prepare`, then `_play`."""

    def _source_name(self) -> str:
        return str(self._streams.source)

    def _has_ended(self) -> bool:
        return self._is_closed

    def _open_devices(self) -> None:
        self._streams.open()

    def _start_devices(self) -> None:
        self._streams.start(self._signal_path)

    def _prepare(self) -> SignalPath:
        """Compile, open the devices and start the threads. The caller starts the streams."""
        warm_up(self._settings)
        self._open_devices()
        streams = self._streams
        self._undo.callback(streams.close)
        self._undo.enter_context(responsive_interpreter())
        try:
            self._running = signal_path = SignalPath(streams.route, self._settings)
        except ValueError as error:
            raise StreamthumpError(str(error)) from None
        self._meter = Meter(signal_path.raw)
        self._watchdog = Watchdog(streams, signal_path)
        # Recorders finish last, when the engine has handed over its final frames.
        self._last_to_stop = self._undo.enter_context(ExitStack())
        self._run_watched(
            "engine", signal_path.restorer.step, AUDIO_POLL_SECONDS, signal_path.finish
        )
        if signal_path.route.is_resampled:
            self._run_watched("resampler", signal_path.resample, AUDIO_POLL_SECONDS)
        self._run_watched("meter", self._meter.step, CHECK_SECONDS, self._meter.step)
        return signal_path

    def _play(self) -> None:
        # Closing again is harmless, and this one comes first: no audio arrives as the rest stops.
        self._undo.callback(self._streams.close)
        self._start_devices()
        self._undo.enter_context(PollingThread("watchdog", self._watchdog.check, CHECK_SECONDS))

    def _run_watched(
        self,
        name: str,
        step: Callable[[], object],
        rest_seconds: float,
        finish: Callable[[], object] = lambda: None,
    ) -> None:
        self._watchdog.watch(
            self._undo.enter_context(PollingThread(name, step, rest_seconds, finish))
        )
