"""How loud the music is, as the yardstick for the size of damage."""

from typing import NamedTuple, Self

import numpy as np

from streamthump.detection.treble import GROUP, RUN_IN
from streamthump.dsp.compiled import kernel
from streamthump.dsp.statistics import ranked

GROUPS_KEPT = 512  # 3 s
SHARE_BELOW = 0.7  # of the groups: thumps are too rare to reach it, and rests too short
FEW_GROUPS, ENOUGH_GROUPS = 16, 64  # one thump may fill half of so few, so the share is halved
DRIFT = 0.1  # a group's share in the running mean, which takes out what lies under 3 Hz
QUIETEST = 1e-7


class LevelMeter(NamedTuple):
    means: np.ndarray  # of each channel
    powers: np.ndarray  # of the last groups, in a ring

    @classmethod
    def new(cls, pairs: int) -> Self:
        return cls(np.zeros(2 * pairs), np.zeros(GROUPS_KEPT))


@kernel
def _usual_rms(powers: np.ndarray) -> float:
    heard, count = np.empty(len(powers)), 0
    for power in powers:
        heard[count] = power
        count += power > QUIETEST**2  # digital silence says nothing of what follows it
    grown = min(max((count - FEW_GROUPS) / (ENOUGH_GROUPS - FEW_GROUPS), 0), 1)
    rank = int(SHARE_BELOW * (1 + grown) / 2 * count)
    return np.sqrt(ranked(heard[:count], rank)) if count else QUIETEST


@kernel
def measure_level(meter: LevelMeter, channels: np.ndarray, start: int) -> float:
    """The RMS of the last few seconds, given new audio as `scan_treble` takes it."""
    (means, powers), first = meter, start // GROUP
    for group in range((channels.shape[1] - RUN_IN) // GROUP):
        power = 0.0
        for c in range(len(channels)):
            samples, total, centre = channels[c, RUN_IN + group * GROUP :], 0.0, means[c]
            if first + group == 0:
                centre = samples[0]
            for t in range(GROUP):
                total += samples[t]
                power += (samples[t] - centre) ** 2
            means[c] = centre + DRIFT * (total / GROUP - centre)
        powers[(first + group) % GROUPS_KEPT] = power / (GROUP * len(channels))
    return _usual_rms(powers)
