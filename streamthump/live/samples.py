"""Converts between a device's samples and float32, without changing their values."""

import numpy as np

from streamthump.live.devices import Device

# Here the card itself takes integers. PortAudio would read them by one scale (2^15) and write them
# by another (2^15 - 1), which changes samples; between integer formats it only shifts bits.
INTEGER_SYSTEMS = ("ALSA", "OSS", "ASIO")
INT32_SCALE = np.float32(2**31)
INT32_TOP = np.nextafter(INT32_SCALE, np.float32(0))


def dtype_for(device: Device) -> str:
    return "int32" if device.system in INTEGER_SYSTEMS else "float32"


class Converter:
    """Lends out one float32 block, for one callback."""

    def __init__(self, channels: int) -> None:
        self._scratch: np.ndarray = np.empty((8192, channels), np.float32)

    def float_block_for(self, samples: np.ndarray) -> np.ndarray:
        if samples.dtype == np.float32:
            return samples
        if len(samples) > len(self._scratch):
            self._scratch = np.empty(samples.shape, np.float32)
        return self._scratch[: len(samples)]

    def from_device(self, samples: np.ndarray) -> np.ndarray:
        block = self.float_block_for(samples)
        if block is not samples:
            block[:] = samples
            block /= INT32_SCALE
        return block

    @staticmethod
    def to_device(block: np.ndarray, samples: np.ndarray) -> None:
        if block is not samples:
            block *= INT32_SCALE
            np.fmin(block, INT32_TOP, out=block)
            np.fmax(block, -INT32_SCALE, out=block)
            samples[:] = block
