"""An engine with an obvious repair, and signals for it."""

import numpy as np

from streamthump.thump import Thump

LIFT = 0.5


class LiftRemover:
    """Has the engine's surface. To it, a thump is a stretch that is lifted by LIFT."""

    def __init__(self, samplerate, channels, settings, on_thump, on_tick):
        self.latency = round(settings.latency * samplerate)
        self.sensitivity, self.ticks, self.on_tick = settings.sensitivity, settings.ticks, on_tick
        self.samplerate, self._channels, self._on_thump = samplerate, channels, on_thump
        self._restart()

    def _restart(self):
        self._held = np.zeros((self.latency, self._channels), np.float32)
        self._position, self._onset = 0, None

    def process(self, block):
        lifted = block > LIFT / 2
        for edge in np.flatnonzero(np.diff(lifted[:, 0], prepend=self._onset is not None)):
            self._pass_edge(self._position + int(edge))
        self._position += len(block)
        joined = np.concatenate([self._held, block - np.float32(LIFT) * lifted])
        self._held = joined[len(block) :]
        return joined[: len(block)]

    def _pass_edge(self, frame):
        onset, self._onset = self._onset, frame if self._onset is None else None
        if onset is not None:
            shape = {"onset_frame": onset, "click_frames": 1, "tail_frames": frame - onset - 1}
            self._on_thump(Thump(**shape, channel=0, peak=LIFT, tail_model="gp", confidence=1))

    def flush(self):
        rest = self._held
        self._restart()
        return rest


def tone(seconds, samplerate, channels=2, frequency=110):
    """Quiet, different in each channel, and on a 16-bit grid, so that adding LIFT is exact."""
    time = np.arange(round(seconds * samplerate))[:, None] / samplerate
    wave = 0.1 * np.sin(2 * np.pi * frequency * time + np.arange(channels) + 1)
    return (np.rint(wave * 2**15) / 2**15).astype(np.float32)


def lifted(audio, samplerate, *spans):
    damaged = audio.copy()
    for start, stop in spans:
        damaged[round(start * samplerate) : round(stop * samplerate)] += LIFT
    return damaged


def from_first_sound(audio):
    return audio[np.flatnonzero(audio.any(axis=1))[0] :]


def roughness(audio):
    """The largest second difference. A low tone has next to none; a gap or a step has a lot."""
    return np.abs(np.diff(audio, 2, axis=0)).max()
