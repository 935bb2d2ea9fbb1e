"""Notices a device or a thread that has failed or fallen silent."""

from collections.abc import Callable
from dataclasses import dataclass

from streamthump.errors import StreamthumpError
from streamthump.live import portaudio
from streamthump.live.reconnector import Reconnector
from streamthump.live.signal_path import SignalPath
from streamthump.live.streams import Streams
from streamthump.live.threads import PollingThread
from streamthump.messages import printable

CHECK_SECONDS = 0.05
DEVICE_PATIENCE_SECONDS = 3.0
THREAD_PATIENCE_SECONDS = 10.0


@dataclass
class Heartbeat:
    """A value that keeps changing while all is well."""

    read: Callable[[], object]
    patience: float
    complaint: str
    _last: object = None
    _still_checks: int = 0

    def has_stopped(self) -> bool:
        # Counts checks, not time, so that a suspended program does not wake to a false alarm.
        value = self.read()
        self._still_checks = self._still_checks + 1 if value == self._last else 0
        self._last = value
        return self._still_checks * CHECK_SECONDS > self.patience

    def reset(self) -> None:
        self._still_checks = 0


def failure_of(part: str, error: Exception) -> StreamthumpError:
    if isinstance(error, StreamthumpError):
        return error
    failure = StreamthumpError(f"the {part} failed: {printable(error) or type(error).__name__}")
    failure.__cause__ = error
    return failure


class Watchdog:
    """Keeps the first failure. Call `check` every CHECK_SECONDS."""

    def __init__(self, streams: Streams, signal_path: SignalPath) -> None:
        self.failure: StreamthumpError | None = None
        self.reconnector: Reconnector | None = None
        """With one, a lost device is no failure."""
        self._streams = streams
        self._threads: list[PollingThread] = []
        self._thread_heartbeats: list[Heartbeat] = []
        clocks = [
            (streams.source, lambda: signal_path.capture_clock, "sends"),
            (streams.sink, lambda: signal_path.output_clock, "takes"),
        ]
        self._device_heartbeats = [
            Heartbeat(
                clock,
                DEVICE_PATIENCE_SECONDS,
                f"the {device.direction} {device} {verb} no audio; is it still plugged in?",
            )
            for device, clock, verb in clocks
            if device
        ]

    def watch(self, thread: PollingThread, may_stall: bool = False) -> None:
        self._threads.append(thread)
        if may_stall:
            return
        complaint = f"the {thread.name} failed: it does not respond"
        self._thread_heartbeats.append(
            Heartbeat(lambda: thread.step_count, THREAD_PATIENCE_SECONDS, complaint)
        )

    def check(self) -> None:
        self.collect_errors()
        for heartbeat in self._thread_heartbeats:
            if heartbeat.has_stopped() and not self.failure:
                self.failure = StreamthumpError(heartbeat.complaint)
        for heartbeat in self._device_heartbeats:
            if not self._streams.is_open:
                heartbeat.reset()
            elif heartbeat.has_stopped() and not self.failure:
                self._lose_device(heartbeat.complaint)
        if self.reconnector and not self.failure:
            try:
                self.reconnector.step()
            except Exception as error:
                self.failure = failure_of("search for devices", error)

    def _lose_device(self, complaint: str) -> None:
        portaudio.abandon()
        if self.reconnector:
            self.reconnector.disconnect(complaint)
            for heartbeat in self._device_heartbeats:
                heartbeat.reset()
        else:
            self.failure = StreamthumpError(complaint)

    def collect_errors(self) -> None:
        errors = [("audio callback", self._streams.error)]
        errors += [(thread.name, thread.error) for thread in self._threads]
        for part, error in errors:
            if error and not self.failure:
                self.failure = failure_of(part, error)
