"""Learns a click's envelope from its first estimate.

A phono stage turns a knock into a smooth spike whose roughness dies away. Treating that as white
noise would throw away all the music under it.
"""

import numpy as np

from streamthump.inference.compiled import kernel
from streamthump.inference.extent import Extent
from streamthump.inference.head import (
    ClickPrior,
    Head,
    HeadData,
    click_from_head_alone,
    eliminate_click,
)
from streamthump.inference.knots import RIAA_DECAY

ENVELOPE_SPAN = 0.00025
FIRST_ROUGHNESS = 0.03 * 44_100  # the steps' variance a second, with the pulse's peak at 1
DRIFT = 3  # steps that all go one way add up, so a steady slope needs more room than its size
REFITS = 2
FREE = 1e4  # a variance that constrains nothing


@kernel
def _step_variances(pulse: np.ndarray, carry: float, reach: int) -> np.ndarray:
    variances = np.zeros(len(pulse) + 1)
    for i in range(len(variances)):
        at = min(i, len(pulse) - 1)
        square = (pulse[at] - carry * pulse[at - 1] if at else pulse[0]) ** 2 + 1e-7
        for j in range(max(i - reach, 0), min(i + reach + 1, len(variances))):
            variances[j] += square * (reach + 1 - abs(i - j)) / (reach + 1) ** 2
    for i in range(len(variances)):
        early, late = max(i - 2 * reach, 0), min(i + 2 * reach, len(pulse) - 1)
        if late > early:
            variances[i] += DRIFT * reach * ((pulse[late] - pulse[early]) / (late - early)) ** 2
    return variances


def _eliminate(data: HeadData, carry: float, variances: np.ndarray, extent: Extent) -> Head:
    # Where the converter clipped, the music is lost whatever the click looks like.
    variances[:-1][extent.overloaded] = variances[1:][extent.overloaded] = FREE
    return eliminate_click(data, ClickPrior(carry, variances))


def fit_head(data: HeadData, extent: Extent, click_power: float, samplerate: float) -> Head:
    """One channel. `click_power` is the chain's, and serves a white click."""
    count = extent.stop - extent.start + 1
    if not extent.is_smooth:
        variances = np.full(count, click_power + 1e-8)
        variances[-1] = FREE
        return _eliminate(data, 0.0, variances, extent)
    carry = float(np.exp(-1 / (RIAA_DECAY * samplerate)))
    reach = max(1, round(ENVELOPE_SPAN * samplerate))
    head = _eliminate(data, carry, np.full(count, FIRST_ROUGHNESS / samplerate), extent)
    for _ in range(REFITS):
        variances = _step_variances(click_from_head_alone(head), carry, reach)
        head = _eliminate(data, carry, variances, extent)
    return head
