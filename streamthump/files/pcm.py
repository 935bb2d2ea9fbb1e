"""Uncompressed samples as bytes."""

from dataclasses import dataclass

import numpy as np

from streamthump.files.samples import AudioFormat

_THREE_BYTES = {
    "<": np.dtype([("low", "<u2"), ("high", "u1")]),
    ">": np.dtype([("high", "u1"), ("low", ">u2")]),
}


@dataclass(frozen=True)
class Pcm:
    audio: AudioFormat
    byte_order: str
    is_unsigned: bool = False

    @property
    def is_supported(self) -> bool:
        return self.audio.bits in ((32, 64) if self.audio.is_float else (8, 16, 24, 32))

    @property
    def _dtype(self) -> str:
        kind = "f" if self.audio.is_float else "u" if self.is_unsigned else "i"
        return f"{self.byte_order}{kind}{self.audio.bits // 8}"

    def decode(self, raw: bytes | bytearray) -> np.ndarray:
        """The whole frames in `raw`, as floats of shape (frames, channels), without any loss."""
        audio = self.audio
        count = len(raw) // audio.frame_bytes * audio.channels
        samples: np.ndarray
        if audio.bits == 24:
            # Overlapping 32-bit words, each with a neighbour's byte at its low end.
            padded = b"\0" + raw if self.byte_order == "<" else raw + b"\0"
            samples = np.ndarray(count, f"{self.byte_order}i4", padded, strides=(3,)) >> 8
        else:
            samples = np.frombuffer(raw, self._dtype, count)
        if audio.is_float:
            samples = samples.astype(samples.dtype.newbyteorder("="))
        else:
            samples = samples * (1 / audio.full_scale)
        return (samples - 1 if self.is_unsigned else samples).reshape(-1, audio.channels)

    def encode(self, samples: np.ndarray) -> memoryview:
        """The bytes of quantized samples."""
        samples = samples.ravel()
        if self.is_unsigned:
            samples = samples + self.audio.full_scale
        if self.audio.bits == 24:
            stored = np.empty(len(samples), _THREE_BYTES[self.byte_order])
            stored["low"], stored["high"] = samples, samples >> 16
        else:
            stored = samples.astype(self._dtype, copy=False)
        return stored.view(np.uint8).data
