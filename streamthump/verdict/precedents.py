"""What the last seconds' findings looked like, each by itself. Damage seldom comes alone."""

from enum import IntEnum
from math import tanh

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.verdict.history import MEMORY, MOST_REMEMBERED, SAME_EVENT

PRECEDENT_FEATURES = (
    *(f"impression_{rank}" for rank in (1, 2, 4)),
    "likely_pops",
    "likely_swings",
    "unlikely_findings",
    "share_with_tails",
    "likely_ticks",
    "unlikely_ticks",
)
NONE = -8.0  # log odds, in place of those of a finding that has not come
UNLIKELY, LIKELY_TICK, UNLIKELY_TICK = -3.0, 2.0, -1.0  # log odds at which each counts as a half


class Kind(IntEnum):
    FINE_TICK = 0  # found only when ticks are asked for, so it must not sway the thumps
    TICK = 1
    POP = 2
    SWING = 3


def chance_of(log_odds: float) -> float:
    return 0.5 + 0.5 * tanh(log_odds / 2)


@kernel
def _summarise(frames: np.ndarray, thumps: np.ndarray, votes: np.ndarray, frame: int) -> tuple:
    top, sums = np.full(4, NONE), np.zeros(votes.shape[1])
    for i in range(len(frames)):
        if SAME_EVENT < frame - frames[i] < MEMORY:
            value = thumps[i]
            for rank in range(len(top)):
                top[rank], value = max(top[rank], value), min(top[rank], value)
            for k in range(len(sums)):
                sums[k] += votes[i, k]
    pops, swings, unlikely, tails, ticks, unlikely_ticks = sums
    counts = np.log1p(pops), np.log1p(swings), np.log1p(unlikely)
    small = np.log1p(ticks), np.log1p(unlikely_ticks)
    return (top[0], top[1], top[3], *counts, tails / (1 + pops + swings), *small)


class Precedents:
    def __init__(self) -> None:
        self._frames, self._count = np.full(MOST_REMEMBERED, -2 * MEMORY), 0
        self._thumps, self._votes = np.zeros(MOST_REMEMBERED), np.zeros((MOST_REMEMBERED, 6))

    def add(self, frame: int, kind: Kind, impression: np.ndarray) -> None:
        """`impression` holds log odds, in the order of a Verdict's."""
        if kind == Kind.FINE_TICK:
            return
        slot, self._count = self._count % MOST_REMEMBERED, self._count + 1
        thump, tick, tail = impression.tolist()
        large, small = (0.0,) * 4, (0.0,) * 2
        if kind == Kind.TICK:
            thump, small = NONE, (chance_of(tick - LIKELY_TICK), chance_of(UNLIKELY_TICK - tick))
        else:
            chance, is_swing = chance_of(thump), kind == Kind.SWING
            likely = chance * (not is_swing), chance * is_swing
            large = *likely, chance_of(UNLIKELY - thump), chance * tanh(tail / 2)
        self._frames[slot], self._thumps[slot], self._votes[slot] = frame, thump, large + small

    def features(self, frame: int) -> tuple[float, ...]:
        """PRECEDENT_FEATURES"""
        return _summarise(self._frames, self._thumps, self._votes, frame)
