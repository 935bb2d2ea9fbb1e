"""Decides between damage and music with a few logistic rules, cheapest first.

`benchmarks/fit_verdict.py` fits the weights. A rule's score is 0 at its default threshold.
"""

import json
from pathlib import Path

Evidence = dict[str, float]
Term = tuple[str, float, float, float]  # a measure, the range it is clipped to, and its weight
Rule = tuple[float, list[Term]]  # a bias, and the terms added to it

WEIGHTS_FILE = Path(__file__).with_name("verdict_weights.json")
RULES: dict[str, Rule] = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
SENSITIVITY_RANGE = 12.0  # in log odds, from sensitivity 0 to 1
SHORT_LOOK = 0.12  # with less latency than this, the tail's measures mean something else


def score(rule: Rule, evidence: Evidence) -> float:
    total, terms = rule
    for name, low, high, weight in terms:
        total += weight * min(max(evidence[name], low), high)
    return total


class Judge:
    """`favour` is log odds from outside the pulse, such as a thump one revolution earlier."""

    def __init__(self, sensitivity: float, latency: float) -> None:
        self.sensitivity = sensitivity
        self._final = RULES["short_look" if latency < SHORT_LOOK else "long_look"]

    def _lean(self) -> float:
        return SENSITIVITY_RANGE * (self.sensitivity - 0.5)

    def admits(self, stage: str, evidence: Evidence, favour: float) -> bool:
        """Whether a "burst" is worth a chain, or a "click" worth a tail's fit."""
        return score(RULES[stage], evidence) + max(self._lean() + favour, 0) / 3 > 0

    def log_odds(self, evidence: Evidence) -> float:
        """Of damage against music."""
        return score(self._final, evidence)

    def accepts(self, log_odds: float) -> bool:
        return log_odds + self._lean() > 0

    def believes_tail(self, evidence: Evidence) -> bool:
        """For a white click, which may be a pop at the start of a bass note."""
        return score(RULES["tail"], evidence) > 0
