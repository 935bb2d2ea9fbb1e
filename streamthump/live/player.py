"""Fills each output block on time, from whatever is ready."""

import numpy as np

from streamthump.live.shared_buffer import SharedBuffer

# The weights of the raw audio and of the removed part.
MONITORS = {"restored": (1.0, -1.0), "bypass": (1.0, 0.0), "removed": (0.0, 1.0)}
SWITCH_SECONDS = 0.02
DEADLINE_FADE_SECONDS = 0.005
SCRATCH_FRAMES = 4096


class Ramp:
    """A gain that moves to its target in a straight line, by 1 in `frames` frames."""

    def __init__(self, value: float, frames: int, steps: np.ndarray) -> None:
        self.value = value
        self._slope, self._steps = 1 / frames, steps
        self._gains = np.empty_like(steps)

    def towards(self, target: float, frames: int) -> np.ndarray:
        gains = self._gains[:frames]
        rising = target > self.value
        np.multiply(self._steps[:frames], self._slope if rising else -self._slope, out=gains)
        gains += self.value
        (np.minimum if rising else np.maximum)(gains, target, out=gains)
        self.value = float(gains[-1, 0])
        return gains


class Player:
    """Plays the restored buffer, or the raw one where the restored is late. Never waits.

    Frame `n` of the output is frame `n + offset` of the buffers. No frame is played twice: when
    `offset` moves back, the output is silent until it reaches new audio.
    """

    def __init__(self, raw: SharedBuffer, restored: SharedBuffer, offset: int) -> None:
        self.raw, self.restored, self.offset = raw, restored, offset
        self.monitor = "restored"
        self.output_frame_count = 0
        self.gap_count = 0
        self.has_started = False
        self.is_complete = False
        """True once `restored` holds the end of the audio, where no repair need fade out."""
        self._played_to = 0
        self._starved = False
        self.fade_frames = round(DEADLINE_FADE_SECONDS * raw.samplerate)
        switch_frames = round(SWITCH_SECONDS * raw.samplerate)
        # 1, 2, 3, ... in every channel: to broadcast a single column, NumPy would allocate.
        self._steps = np.ones((SCRATCH_FRAMES, raw.channels), raw.dtype).cumsum(axis=0)
        self._raw_gain, self._removed_gain = (
            Ramp(weight, switch_frames, self._steps) for weight in MONITORS[self.monitor]
        )
        self._repair_gain = Ramp(1.0, self.fade_frames, self._steps)
        self._mix, self._removed, self._ceiling = np.empty((3, *self._steps.shape), raw.dtype)

    @property
    def position(self) -> int:
        """The next frame of the buffers to play."""
        return self.output_frame_count + self.offset

    def lateness(self, frame: int) -> int:
        """How many frames ago the restored buffer should have held `frame`."""
        return self.position + self.fade_frames - frame

    def fill(self, out: np.ndarray) -> None:
        """Mono goes to every channel of `out`; a mono `out` gets the mean."""
        for at in range(0, len(out), SCRATCH_FRAMES):
            part = out[at : at + SCRATCH_FRAMES]
            if part.shape[1] == self.raw.channels:
                self._play(part)
                continue
            mix = self._mix[: len(part)]
            self._play(mix)
            if self.raw.channels == 1:
                part[:] = mix
            else:
                np.mean(mix, axis=1, keepdims=True, out=part)

    def _play(self, out: np.ndarray) -> None:
        start = self.position
        stop = start + len(out)
        self.output_frame_count += len(out)
        stale = min(max(self._played_to - start, 0), len(out))
        if stale:
            out[:stale] = 0
        if stale < len(out):
            raw_end = self.raw.end
            self.gap_count += stop > raw_end and not self._starved
            self._starved = stop > raw_end
            self.has_started |= min(stop, raw_end) > self._played_to
            self._played_to = min(stop, raw_end)
            self._render(start + stale, out[stale:])

    def _render(self, start: int, out: np.ndarray) -> None:
        weights = MONITORS[self.monitor]
        ready = self.restored.end - start + self.fade_frames * self.is_complete
        on_time = ready >= len(out) + self.fade_frames and self._repair_gain.value == 1
        settled = (self._raw_gain.value, self._removed_gain.value) == weights
        if on_time and settled and weights == MONITORS["restored"]:
            self.restored.read_into(start, out)
            return
        self.raw.read_into(start, out)
        removed = self._removed[: len(out)]
        self.restored.read_into(start, removed)
        np.subtract(out, removed, out=removed)
        removed *= self._repair_gains(ready, len(out))
        removed *= self._removed_gain.towards(weights[1], len(out))
        out *= self._raw_gain.towards(weights[0], len(out))
        out += removed

    def _repair_gains(self, ready: int, frames: int) -> np.ndarray:
        """Fades the repair out before the restored audio ends, and in again once there is more."""
        gains, ceiling = self._repair_gain.towards(1.0, frames), self._ceiling[:frames]
        np.subtract(ready, self._steps[:frames], out=ceiling)
        ceiling /= self.fade_frames
        np.minimum(gains, ceiling, out=gains)
        np.maximum(gains, 0, out=gains)
        self._repair_gain.value = float(gains[-1, 0])
        return gains
