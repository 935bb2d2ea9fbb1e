"""The fitted rule that tells damage from music, in two stages.

The *impression* weighs one finding. The *verdict* weighs it again, beside the impressions of the
findings before it. No impression depends on another, so a drum loop cannot vouch for itself.

On thumps and tails, the verdict is the mean of perceptrons and of boosted trees, which err on
different findings.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import frames
from streamthump.dsp.compiled import kernel
from streamthump.dsp.networks import (
    Layers,
    load_layers,
    perceptron_in,
    perceptron_outputs,
    weighted_sums,
)
from streamthump.dsp.trees import run_trees, trees_in
from streamthump.inference.click_window import BEFORE
from streamthump.inference.estimate import ClickEstimate
from streamthump.verdict.cracks import Cracks
from streamthump.verdict.features import FEATURES
from streamthump.verdict.precedents import Kind, Precedents, chance_of
from streamthump.verdict.turns import turn_lengths

SENSITIVITY_RANGE = 12.0  # in log odds, from sensitivity 0 to 1
OPENING, OPENING_DOUBT = frames(1), 3.0
"""A stream's first drum has no earlier one to be known by, so a repair needs higher log odds."""
CLOSING, CLOSING_DOUBT = frames(0.25), 6.0
"""Likewise at its end, where a drum that is cut off dies away as abruptly as damage does."""


class Finding(NamedTuple):
    """A candidate with its estimate, ready for the verdict."""

    frame: int
    click: ClickEstimate | None  # None for a swing in the low band
    peak: float
    kind: Kind
    features: list[float]
    click_activations: np.ndarray  # of each network, near the finding; zeros if it was not run
    tail_activations: np.ndarray
    low_wave: np.ndarray | None = None  # of a pop or a swing

    @property
    def is_large(self) -> bool:
        """Or else it is a tick at most."""
        return self.kind >= Kind.POP


class Verdict(NamedTuple):
    """Log odds, which the fit shifts so that 0 is the threshold at the default sensitivity."""

    thump: float  # it is damage, as surely as a new repair demands
    tick: float  # taking the click out does more good than harm
    tail: float  # and so does taking out the low band's estimate after it

    @property
    def confidence(self) -> float:
        return chance_of(self.thump)


@kernel
def _joined(
    features: np.ndarray, activations: tuple[np.ndarray, ...], bases: tuple[np.ndarray, ...]
) -> np.ndarray:
    count = features.shape[1]
    out = np.zeros((len(features), count + bases[0].shape[1] + bases[1].shape[1]), features.dtype)
    for case in range(len(out)):
        for i in range(count):
            out[case, i] = features[case, i]
        for net in range(2):
            if activations[net][case].any():  # or the network was not run
                own = out[case, count + net * bases[0].shape[1] :]
                components = weighted_sums(activations[net][case], bases[net], -np.inf)
                for i, value in enumerate(components):
                    own[i] = value
    return out


def with_components(
    layers: Layers, features: np.ndarray, click: np.ndarray, tail: np.ndarray
) -> np.ndarray:
    """The impression's inputs, a row for each case: the features, then principal components."""
    return _joined(features, (click, tail), (layers["click_basis"], layers["tail_basis"]))


def features_known(impression: Layers) -> int:
    """How many of FEATURES there were when it was fitted."""
    components = impression["click_basis"].shape[1] + impression["tail_basis"].shape[1]
    return len(impression["lowest"]) - components


class Judge:
    def __init__(self, rpm: float | None = None) -> None:
        verdict = load_layers("verdict")
        self._verdict, self._precedents = perceptron_in(verdict), Precedents()
        # Version 0.2 fitted one stage, on the features alone. Users' own fits of it still run.
        inputs = len(self._verdict.lowest)
        impression = load_layers("impression") if inputs > len(FEATURES) else {}
        self._impression = perceptron_in(impression) if impression else None
        self._bases = {name: impression[name] for name in impression if name.endswith("_basis")}
        self._known = features_known(impression) if impression else inputs
        self._trees = trees_in(verdict)  # a fit from before version 0.4 has none
        self._cracks = Cracks(turn_lengths(rpm))
        self._sure_hit = range(0)  # the frames of the latest hit that was taken for damage

    def verdict(
        self, finding: Finding, sensitivity: float, end: float = inf, *, remember: bool = True
    ) -> Verdict:
        """Findings come in order of time. `end` is the stream's, once that is known."""
        inputs = np.array([finding.features[: self._known]])
        if self._impression:
            activations = finding.click_activations[None], finding.tail_activations[None]
            own = with_components(self._bases, inputs, *activations)
            inputs = np.concatenate([own, [self._precedents.features(finding.frame)]], axis=1)
            if remember:
                impression = perceptron_outputs(self._impression, own)[0]
                self._precedents.add(finding.frame, finding.kind, impression)
        thump, tick, tail = perceptron_outputs(self._verdict, inputs)[0].tolist()
        if self._trees and finding.is_large:
            by_trees = run_trees(self._trees, inputs[0]).tolist()
            thump, tail = (thump + by_trees[0]) / 2, (tail + by_trees[1]) / 2
        thump -= self._doubt(finding.frame, end)
        if remember and finding.low_wave is not None:
            odds = np.array([thump, tick, tail])
            thump, tick, tail = self._cracks.follow(finding.frame, finding.low_wave, odds).tolist()
        lean = SENSITIVITY_RANGE * (sensitivity - 0.5)
        verdict = Verdict(thump + lean, tick + lean / 2, tail)
        if remember and finding.is_large and verdict.thump > 0:
            self._sure_hit = range(finding.frame, finding.frame + BEFORE)
        return verdict

    def _doubt(self, frame: int, end: float) -> float:
        """A pop that has overcome it clears its swing too, or only half of the hit would go."""
        if frame in self._sure_hit:
            return 0.0
        opening, closing = 1 - frame / OPENING, 1 - (end - frame) / CLOSING
        return max(OPENING_DOUBT * opening, CLOSING_DOUBT * closing, 0)
