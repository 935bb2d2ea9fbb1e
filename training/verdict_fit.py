"""The impression and the verdict, each the mean of a few perceptrons.

Each perceptron is kept from a share of the tracks, which give the precedents and the threshold.
"""

from pathlib import Path

import numpy as np

from streamthump.dsp.networks import Layers, run_perceptron
from streamthump.verdict.features import FEATURES
from streamthump.verdict.judge import features_known, with_components
from training.ensemble import halfway, mean_of, member_of, with_earlier_trees, with_more_inputs
from training.rules import fit_perceptron
from training.stakes import labels_and_weights
from training.threshold import clean_hours, threshold_in
from training.trees_fit import FOLDS, fit_trees, stages_in
from training.verdict_inputs import COMPONENTS, RISING, precedents_of, principal_basis

MEMBERS = FOLDS  # one is kept from each
FIRST_STEPS, LATER_STEPS = 4000, 1200  # more, and it learns the clean tracks by heart
NOISE, COMPONENT_NOISE = 0.35, 0.9  # standard deviations
TICK_THRESHOLD = -0.5  # log odds; ticks go only on request, and one taken in error is slight


def _fit_stage(
    inputs: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    start: Layers | None,
) -> tuple[Layers, np.ndarray]:
    """The mean of the members, and each case's log odds from the one that has not seen it."""
    folds, unseen, members = (groups * MEMBERS).astype(int), np.zeros(labels.shape), []
    noise = np.full(inputs.shape[1], NOISE)
    noise[len(FEATURES) :][: 2 * COMPONENTS] = COMPONENT_NOISE
    for fold in range(MEMBERS):
        seen, earlier = folds != fold, start and member_of(start, fold, MEMBERS)
        options = {"width": 64, "noise": noise, "rising": RISING, "start": earlier}
        steps = LATER_STEPS if start else FIRST_STEPS
        cases = inputs, labels, weights * seen[:, None] + 1e-12
        members.append(fit_perceptron(*cases, steps=steps, **options))
        unseen[~seen] = run_perceptron(members[-1], inputs[~seen])
    return mean_of(members), unseen


def _widened(stages: list[Layers]) -> list[Layers]:
    """With room for any features that have been added since."""
    known = features_known(stages[0])
    return [with_more_inputs(stage, known, len(FEATURES) - known) for stage in stages]


def fit_rules(examples: dict[str, np.ndarray], start: Path | None) -> dict[str, Layers]:
    clean_hours(examples)  # without them, fail before the long fit
    starts = _widened(stages_in(start)) if start else [None, None]
    activations = {name: examples[f"{name}_activations"] for name in ("click", "tail")}
    bases = {
        f"{name}_basis": starts[0][f"{name}_basis"] if start else principal_basis(rows)
        for name, rows in activations.items()
    }
    inputs = with_components(bases, examples["features"], *activations.values())
    (labels, weights), groups = labels_and_weights(examples), examples["group"]
    impression, impressions = _fit_stage(inputs, labels, weights, groups, starts[0])
    inputs = np.hstack([inputs, precedents_of(examples, impressions)])
    verdict, unseen = _fit_stage(inputs, labels, weights, groups, starts[1])
    verdict["head"][-1] -= threshold_in(examples, unseen[:, 0]), TICK_THRESHOLD, 0
    if start:  # a short fit alone forgets some of what the earlier one knew
        impression, verdict = map(halfway, starts, (impression, verdict))
    trees = with_earlier_trees(starts[1], fit_trees(examples, inputs))
    return {"impression": impression | bases, "verdict": verdict | trees}
