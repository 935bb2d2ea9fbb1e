"""Stands in for sounddevice, with devices that JACK's dummy driver cannot offer."""

import threading
import time
from types import SimpleNamespace

import numpy as np

BLOCK_SECONDS = 0.01
SYSTEMS = ["ALSA", "Core Audio"]
DEVICES = [  # name, system, inputs, outputs, rates
    ("Studio Interface", 1, 2, 2, (48_000, 44_100)),
    ("USB Turntable", 1, 1, 0, (44_100,)),
    ("Speakers", 1, 0, 2, (48_000,)),
    ("USB Codec (hw:2,0)", 0, 2, 2, (44_100,)),
    ("Speakers 2\x1b[2J", 1, 0, 1, (44_100,)),
]


class PortAudioError(Exception):
    pass


class FakeSounddevice:
    """Inputs give `signal` and then silence. `heard()` is what the outputs were given."""

    PortAudioError = PortAudioError

    def __init__(self):
        self.devices = list(DEVICES)
        self.default = SimpleNamespace(device=[0, 0])
        self.signal = np.zeros((0, 2), np.float32)
        self.unplugged = set()
        self.trouble = False
        self.streams = []
        self.played = []

    def heard(self):
        return np.concatenate(self.played)

    def query_hostapis(self):
        return [{"name": name} for name in SYSTEMS]

    def query_devices(self):
        return [
            {
                "index": index,
                "name": name,
                "hostapi": system,
                "max_input_channels": inputs,
                "max_output_channels": outputs,
                "default_samplerate": float(rates[0]),
                "default_low_input_latency": 0.01,
                "default_low_output_latency": 0.01,
            }
            for index, (name, system, inputs, outputs, rates) in enumerate(self.devices)
        ]

    def check_input_settings(self, device, channels, samplerate):
        if samplerate not in self.devices[device][-1]:
            raise PortAudioError("Invalid sample rate")

    check_output_settings = check_input_settings

    def Stream(self, **options):
        return FakeStream(self, ("input", "output"), **options)

    def InputStream(self, **options):
        return FakeStream(self, ("input",), **options)

    def OutputStream(self, **options):
        return FakeStream(self, ("output",), **options)


class FakeStream:
    def __init__(self, system, sides, *, channels, dtype, samplerate, latency, callback, **_):
        self.sides, self.samplerate, self.closed = sides, samplerate, False
        self.latency = latency if len(sides) == 2 else latency[sides == ("output",)]
        self._system, self._channels, self._dtype = system, channels, dtype
        self._callback = callback
        self._thread = threading.Thread(target=self._run, daemon=True)
        system.streams.append(self)

    def start(self):
        self._thread.start()

    def close(self):
        self.closed = True
        if self._thread.is_alive():
            self._thread.join()

    def _run(self):
        frames, position, began = round(BLOCK_SECONDS * self.samplerate), 0, time.perf_counter()
        while not self.closed and not self._system.unplugged.intersection(self.sides):
            out = np.ones((frames, self._channels[1]), self._dtype[1])
            blocks = {"input": self._captured(position, frames), "output": out}
            self._callback(
                *(blocks[side] for side in self.sides), frames, None, self._system.trouble
            )
            if "output" in self.sides:
                self._system.played.append(out)
            position += frames
            time.sleep(max(began + position / self.samplerate - time.perf_counter(), 0))

    def _captured(self, position, frames):
        block = np.zeros((frames, self._channels[0]), self._dtype[0])
        part = self._system.signal[position : position + frames, : self._channels[0]]
        block[: len(part)] = part
        return block
