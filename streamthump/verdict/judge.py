"""The fitted rule that tells damage from music."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.networks import load_layers, run_perceptron

SENSITIVITY_RANGE = 12.0  # in log odds, from sensitivity 0 to 1


class Verdict(NamedTuple):
    """Log odds, which the fit shifts so that 0 is the threshold at the default sensitivity."""

    thump: float  # it is damage, as surely as a new repair demands
    tick: float  # taking the click out does more good than harm
    tail: float  # and so does taking out the low band's estimate after it

    @property
    def confidence(self) -> float:
        return 0.5 + 0.5 * float(np.tanh(self.thump / 2))


def judge(features: list[list[float]], sensitivity: float) -> list[Verdict]:
    log_odds = run_perceptron(load_layers("verdict"), np.array(features))
    lean = SENSITIVITY_RANGE * (sensitivity - 0.5)
    return [Verdict(thump + lean, tick + lean / 2, tail) for thump, tick, tail in log_odds.tolist()]
