"""The PortAudio streams and their callbacks."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from streamthump.live import portaudio
from streamthump.live.devices import Device
from streamthump.live.samples import Converter, dtype_for
from streamthump.live.signal_path import Route, SignalPath


class Streams:
    """One duplex stream on one clock, else a stream for each device.

    Without a `source` device there is only an output, and the caller fills the signal path.
    `buffer` is each device's, in seconds.
    """

    def __init__(
        self,
        source: Device | None,
        sink: Device,
        samplerate: float,
        channels: int,
        buffer: float | None = None,
        on_capture: Callable[[np.ndarray], object] | None = None,
    ) -> None:
        self.source, self.sink = source, sink
        self.error: Exception | None = None
        """What a callback raised. PortAudio would only print it."""
        self._buffer, self._on_capture = buffer, on_capture
        self._streams: list[Any] = []
        self._output_channels = channels if channels > 2 else min(2, sink.channels)
        self._input, self._output = Converter(channels), Converter(self._output_channels)
        if source:
            source.require(samplerate, channels)
            two_clocks = not source.shares_clock_with(sink)
            keeps_rate = not two_clocks
        else:
            two_clocks = False
            keeps_rate = sink.supports(samplerate, self._output_channels)
        output_rate = samplerate if keeps_rate else sink.samplerate
        sink.require(output_rate, self._output_channels)
        self.route = Route(samplerate, output_rate, channels, two_clocks, device_latency=0.0)

    @property
    def is_open(self) -> bool:
        return bool(self._streams)

    def open(self) -> None:
        """This also settles `route.device_latency`."""
        self.route = self.route._replace(device_latency=0.0)
        try:
            self._open_all()
        except BaseException:
            self.close()
            raise

    def _open_all(self) -> None:
        route, source, sink = self.route, self.source, self.sink
        inputs, outputs = route.channels, self._output_channels
        if source and not route.two_clocks:
            self._open("Stream", self._duplex, route.input_rate, (source, sink), (inputs, outputs))
            return
        # The output first: it has then settled by the time that there is audio for it.
        self._open("OutputStream", self._play, route.output_rate, (sink,), (outputs,))
        if source:
            self._open("InputStream", self._capture, route.input_rate, (source,), (inputs,))

    def start(self, signal_path: SignalPath) -> None:
        self._signal_path = signal_path
        for stream in self._streams:
            portaudio.call("start the sound", stream.start)

    def close(self) -> None:
        while self._streams:
            portaudio.close_stream(self._streams.pop())

    def _open(
        self,
        kind: str,
        callback: Callable[..., None],
        samplerate: float,
        devices: tuple[Device, ...],
        channels: tuple[int, ...],
    ) -> None:
        sides: dict[str, Sequence[object]] = {
            "device": [device.index for device in devices],
            "channels": channels,
            "dtype": [dtype_for(device) for device in devices],
            "latency": [self._buffer or device.default_buffer for device in devices],
            "extra_settings": [device.system_settings() for device in devices],
        }
        stream = portaudio.open_stream(
            "open " + " and ".join(f"the {device.direction} {device}" for device in devices),
            kind,
            # sounddevice 0.5.0 takes an (input, output) pair only for a duplex stream.
            **{name: tuple(both) if kind == "Stream" else both[0] for name, both in sides.items()},
            samplerate=samplerate,
            dither_off=True,
            callback=callback,
        )
        self._streams.append(stream)
        latency = self.route.device_latency
        for device, reported in zip(devices, np.atleast_1d(stream.latency).tolist(), strict=True):
            latency += device.true_latency(reported)
        self.route = self.route._replace(device_latency=latency)

    def _capture(self, samples: np.ndarray, _frames: int, _times: Any, trouble: Any) -> None:
        now = time.perf_counter()
        try:
            block = self._input.from_device(samples)
            if self._on_capture:
                self._on_capture(block)
            self._signal_path.capture(block, now)
            if trouble:
                self._signal_path.note_glitch()
        except Exception as error:
            self.error = error

    def _play(self, samples: np.ndarray, _frames: int, _times: Any, trouble: Any) -> None:
        now = time.perf_counter()
        try:
            block = self._output.float_block_for(samples)
            self._signal_path.play(block, now)
            self._output.to_device(block, samples)
            if trouble:
                self._signal_path.note_glitch()
        except Exception as error:
            samples.fill(0)
            self.error = error

    def _duplex(
        self, captured: np.ndarray, out: np.ndarray, frames: int, times: Any, trouble: Any
    ) -> None:
        self._capture(captured, frames, times, None)
        self._play(out, frames, times, trouble)
