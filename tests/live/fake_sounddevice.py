"""Stands in for sounddevice, with devices that JACK's dummy driver cannot offer."""

import threading
import time
from types import SimpleNamespace

import numpy as np

BLOCK_SECONDS = 0.01
ALSA, MAC = "ALSA", "Core Audio"
MME, DSOUND, WASAPI, WDM_KS = "MME", "Windows DirectSound", "Windows WASAPI", "Windows WDM-KS"
DEVICES = [  # name, system, inputs, outputs, rates
    ("Studio Interface", MAC, 2, 2, (48_000, 44_100)),
    ("USB Turntable", MAC, 1, 0, (44_100,)),
    ("Speakers", MAC, 0, 2, (48_000,)),
    ("USB Codec (hw:2,0)", ALSA, 2, 2, (44_100,)),
    ("Speakers 2\x1b[2J", MAC, 0, 1, (44_100,)),
]


def windows_devices(microphone="Microphone (USB Audio CODEC Stereo)"):
    """One turntable and one pair of speakers, as PortAudio lists them."""
    speakers, rates = "Speakers (Realtek High Definition Audio)", (48_000,)
    return [
        ("Microsoft Sound Mapper - Input", MME, 2, 0, rates),
        (microphone[:31], MME, 2, 0, rates),
        ("Microsoft Sound Mapper - Output", MME, 0, 2, rates),
        (speakers[:31], MME, 0, 2, rates),
        (microphone, DSOUND, 2, 0, rates),
        (speakers, DSOUND, 0, 2, rates),
        (speakers, WASAPI, 0, 2, rates),
        (microphone, WASAPI, 2, 0, rates),
        ("Microphone (USB Audio CODEC)", WDM_KS, 2, 0, rates),
        ("Speakers (Realtek HD Audio output)", WDM_KS, 0, 2, rates),
    ]


class PortAudioError(Exception):
    pass


class FakeSounddevice:
    """Inputs give `signal` and then silence. `heard()` is what the outputs were given.

    Like PortAudio, it sees what is `plugged_in` only as it starts. `calling_threads` has each
    thread that has called it.
    """

    PortAudioError = PortAudioError
    WasapiSettings = SimpleNamespace

    def __init__(self):
        self.devices, self.plugged_in = list(DEVICES), None
        self.default = SimpleNamespace(device=[0, 0])
        self.signal = np.zeros((0, 2), np.float32)
        self.unplugged = set()
        self.is_busy = False
        self.trouble = False
        self.streams = []
        self.played = []
        self.calling_threads = set()
        self.scan_count = 0
        self._initialized = 1

    def heard(self):
        return np.concatenate(self.played)

    def note_call(self):
        self.calling_threads.add(threading.current_thread())

    def _terminate(self):
        self.note_call()
        assert all(stream.closed for stream in self.streams)
        self._initialized -= 1

    def _initialize(self):
        self.note_call()
        if not self._initialized and self.plugged_in is not None:
            self.devices = list(self.plugged_in)
        self._initialized += 1
        self.scan_count += 1

    def _systems(self):
        return list(dict.fromkeys(device[1] for device in self.devices))

    def query_hostapis(self):
        def last(system, side):
            found = [at for at, d in enumerate(self.devices) if d[1] == system and d[side]]
            return found[-1] if found else -1

        self.note_call()
        return [
            {"name": s, "default_input_device": last(s, 2), "default_output_device": last(s, 3)}
            for s in self._systems()
        ]

    def query_devices(self):
        self.note_call()
        return [
            {
                "index": index,
                "name": name,
                "hostapi": self._systems().index(system),
                "max_input_channels": inputs,
                "max_output_channels": outputs,
                "default_samplerate": float(rates[0]),
                "default_low_input_latency": 0.01,
                "default_low_output_latency": 0.01,
            }
            for index, (name, system, inputs, outputs, rates) in enumerate(self.devices)
        ]

    def check_input_settings(self, device, channels, samplerate, extra_settings):
        self.note_call()
        _, system, _, _, rates = self.devices[device]
        if extra_settings and system != WASAPI:
            raise PortAudioError("Incompatible host API specific stream info")
        if samplerate not in rates and not (extra_settings and extra_settings.auto_convert):
            raise PortAudioError("Invalid sample rate")

    check_output_settings = check_input_settings

    def Stream(self, **options):
        return FakeStream(self, ("input", "output"), **options)

    def InputStream(self, **options):
        return FakeStream(self, ("input",), **options)

    def OutputStream(self, **options):
        return FakeStream(self, ("output",), **options)


class FakeStream:
    def __init__(
        self, system, sides, *, device, channels, dtype, samplerate, latency, extra_settings, **rest
    ):
        if len(sides) == 1:
            device, channels, dtype, extra_settings = (
                (value, value) for value in (device, channels, dtype, extra_settings)
            )
        for index, count, settings in zip(device, channels, extra_settings, strict=True):
            system.check_input_settings(index, count, samplerate, settings)
        if system.is_busy and "input" in sides:
            raise PortAudioError("Device unavailable")
        self.sides, self.samplerate, self.latency, self.closed = sides, samplerate, latency, False
        self.device = system.devices[device[0]][:2]
        self._system, self._channels, self._dtype = system, channels, dtype
        self._callback = rest["callback"]
        self._thread = threading.Thread(target=self._run, daemon=True)
        system.streams.append(self)

    def start(self):
        self._system.note_call()
        self._thread.start()

    def close(self):
        self._system.note_call()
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
