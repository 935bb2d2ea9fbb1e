"""exp and log for use in loops. One that calls the library's does not vectorise."""

import numpy as np

from streamthump.dsp.compiled import kernel

MANTISSA_BITS = 23
ROOT_HALF = int(np.float32(0.5**0.5).view(np.int32))  # its bits


@kernel
def quick_exp(x: float) -> float:
    """Within 1e-8 of itself from −25 to 25."""
    x /= 256
    value = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))
    for _ in range(8):
        value *= value
    return value


@kernel
def quick_log(x: float) -> float:
    """Of a positive float32, to its precision: the exponent, and a series for what is left."""
    bits = np.float32(x).view(np.int32)
    exponent = (bits - ROOT_HALF) >> MANTISSA_BITS
    rest = float(np.int32(bits - (exponent << MANTISSA_BITS)).view(np.float32))
    ratio = (rest - 1) / (rest + 1)
    series = 1 + ratio**2 * (1 / 3 + ratio**2 * (1 / 5 + ratio**2 / 7))
    return exponent * np.log(2) + 2 * ratio * series
