"""How loud the music is, as the yardstick for the size of damage."""

import numpy as np

from streamthump.detection.treble import GROUP, RUN_IN
from streamthump.dsp.compiled import kernel

GROUPS_KEPT = 512  # 3 s
SHARE_BELOW = (16, 64), (0.35, 0.7)
"""Of the groups, by their number: thumps are too rare to reach it, and rests too short. At a
stream's start, one thump may fill half of them."""
DRIFT = 0.1  # a group's share in the running mean, which takes out what lies under 3 Hz
QUIETEST = 1e-7


@kernel
def _add_powers(channels: np.ndarray, means: np.ndarray, powers: np.ndarray, first: int) -> None:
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


class LevelMeter:
    def __init__(self, pairs: int) -> None:
        self._means, self._powers, self._groups = np.zeros(2 * pairs), np.zeros(GROUPS_KEPT), 0

    def measure(self, audio: np.ndarray) -> float:
        """The RMS of the last few seconds, given new audio as `TrebleDetector.scan` takes it."""
        _add_powers(audio.reshape(len(self._means), -1), self._means, self._powers, self._groups)
        self._groups += (audio.shape[2] - RUN_IN) // GROUP
        powers = self._powers[: self._groups]
        powers = powers[powers > QUIETEST**2]  # digital silence says nothing of what follows it
        if not len(powers):
            return QUIETEST
        rank = int(np.interp(len(powers), *SHARE_BELOW) * len(powers))
        return float(np.partition(powers, rank)[rank]) ** 0.5
