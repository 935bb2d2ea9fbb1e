"""Notices a device or a thread that has failed or fallen silent."""

from collections.abc import Callable
from dataclasses import dataclass

from streamthump.errors import StreamthumpError
from streamthump.live import portaudio
from streamthump.live.pipeline import Pipeline
from streamthump.live.streams import Streams
from streamthump.live.text import printable
from streamthump.live.workers import Worker

CHECK_SECONDS = 0.05
DEVICE_PATIENCE_SECONDS = 3.0
WORKER_PATIENCE_SECONDS = 10.0


@dataclass
class Pulse:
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


def _failure_of(part: str, error: Exception) -> StreamthumpError:
    if isinstance(error, StreamthumpError):
        return error
    failure = StreamthumpError(f"the {part} failed: {printable(error) or type(error).__name__}")
    failure.__cause__ = error
    return failure


class Watchdog:
    """Keeps the first failure. Call `check` every CHECK_SECONDS."""

    def __init__(self, streams: Streams, pipeline: Pipeline) -> None:
        self.failure: StreamthumpError | None = None
        self._streams = streams
        self._workers: list[Worker] = []
        self._worker_pulses: list[Pulse] = []
        ticks = [
            (streams.source, lambda: pipeline.capture_tick, "sends"),
            (streams.sink, lambda: pipeline.output_tick, "takes"),
        ]
        self._device_pulses = [
            Pulse(
                tick,
                DEVICE_PATIENCE_SECONDS,
                f"the {device.direction} {device} {verb} no audio; is it still plugged in?",
            )
            for device, tick, verb in ticks
            if device
        ]

    def watch(self, worker: Worker, may_stall: bool = False) -> None:
        self._workers.append(worker)
        if may_stall:
            return
        complaint = f"the {worker.name} failed: it does not respond"
        self._worker_pulses.append(
            Pulse(lambda: worker.step_count, WORKER_PATIENCE_SECONDS, complaint)
        )

    def check(self) -> None:
        self.collect_errors()
        for pulse in self._device_pulses + self._worker_pulses:
            if pulse.has_stopped() and not self.failure:
                self.failure = StreamthumpError(pulse.complaint)
                if pulse in self._device_pulses:
                    portaudio.abandon()

    def collect_errors(self) -> None:
        errors = [("audio callback", self._streams.error)]
        errors += [(worker.name, worker.error) for worker in self._workers]
        for part, error in errors:
            if error and not self.failure:
                self.failure = _failure_of(part, error)
