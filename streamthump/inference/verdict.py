"""Decides between damage and music in stages, cheapest first.

`benchmarks/fit_verdict.py` fits the rules. Each gives log odds, with 0 at its default threshold.
"""

from functools import cache
from pathlib import Path

from streamthump.inference.forest import Forest

Evidence = dict[str, float]

RULES_FOLDER = Path(__file__).with_name("rules")
SENSITIVITY_RANGE = 12.0  # in log odds, from sensitivity 0 to 1
SHORT_LOOK = 0.12  # with less latency than this, the tail's measures mean something else
GATES = ("burst", "click")
GATE_LEAN, GATE_FAVOUR = 0.5, 1.25  # how far each opens the gates: what gets through costs time


@cache
def rule(name: str) -> Forest:
    return Forest.load(RULES_FOLDER / f"{name}.json")


class Judge:
    """`favour` is log odds from outside the pulse, such as a thump one revolution earlier."""

    def __init__(self, sensitivity: float, latency: float) -> None:
        self.sensitivity = sensitivity
        self._look = "short" if latency < SHORT_LOOK else "long"

    def _lean(self) -> float:
        return SENSITIVITY_RANGE * (self.sensitivity - 0.5)

    def score(self, stage: str, evidence: Evidence) -> float:
        """Damage against music for a "burst", "click" or "pulse"; or a "tail" against none."""
        return rule(stage if stage in GATES else f"{stage}_{self._look}").score(evidence)

    def admits(self, score: float, favour: float) -> bool:
        """Whether a burst is worth a chain, or a click worth a tail's fit."""
        return score + max(GATE_LEAN * self._lean() + GATE_FAVOUR * favour, 0) > 0

    def accepts(self, log_odds: float) -> bool:
        return log_odds + self._lean() > 0
