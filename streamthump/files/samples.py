"""What a file's samples are, and how floats become them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

BLOCK_FRAMES = 1 << 15


@dataclass(frozen=True)
class AudioFormat:
    samplerate: int
    channels: int
    bits: int
    is_float: bool = False
    unused_bits: int = 0
    """Low bits that the header declares empty, as in 20-bit audio stored in 24."""

    @property
    def full_scale(self) -> int:
        return 1 if self.is_float else 1 << (self.bits - 1)

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.bits // 8

    @property
    def depth(self) -> str:
        return f"{self.bits}-bit float" if self.is_float else f"{self.bits}-bit"


class Quantized(NamedTuple):
    samples: np.ndarray
    """int32 from -full_scale to full_scale - 1, or the format's kind of float."""
    limited: int
    """How many samples were past full scale."""


def quantize(block: np.ndarray, original: np.ndarray, audio: AudioFormat) -> Quantized:
    """Round `block`, which was made from `original`, to the nearest values that `audio` holds."""
    if audio.is_float:
        return Quantized(block.astype(f"f{audio.bits // 8}", copy=False), 0)
    scaled = np.multiply(block, audio.full_scale, dtype=np.float64)
    top: int | np.ndarray = audio.full_scale - 1
    if audio.unused_bits:
        # Only repairs go on the coarse grid: some recorders do fill the "unused" bits.
        step = np.where(block == original, 1, 1 << audio.unused_bits)
        scaled, top = np.rint(scaled / step) * step, audio.full_scale - step
    else:
        np.rint(scaled, out=scaled)
    limited, bottom = 0, -audio.full_scale
    if not (scaled.min(initial=0) >= bottom and scaled.max(initial=0) <= np.min(top)):
        limited = int(np.count_nonzero((scaled < bottom) | (scaled > top)))
        scaled = np.clip(np.nan_to_num(scaled), bottom, top)
    return Quantized(scaled.astype(np.int32), limited)
