"""The impression and the verdict, each the mean of a few perceptrons, and the verdict's trees.

Each perceptron is kept from a share of the tracks, which give the precedents and the threshold.
"""

from pathlib import Path

import numpy as np

from streamthump.dsp.networks import Layers, run_perceptron
from streamthump.verdict.features import FEATURES
from streamthump.verdict.judge import features_known, with_components
from streamthump.verdict.precedents import PRECEDENT_FEATURES
from training.boosting import export, fit_booster
from training.ensemble import halfway, mean_of, member_of, with_more_inputs
from training.rules import fit_perceptron
from training.stakes import labels_and_weights
from training.threshold import choose_threshold
from training.verdict_inputs import COMPONENTS, precedents_of, principal_basis

MEMBERS = 4
FIRST_STEPS, LATER_STEPS = 4000, 1200  # more, and it learns the clean tracks by heart
NOISE, COMPONENT_NOISE = 0.35, 0.9  # standard deviations
TICK_THRESHOLD = -0.5  # log odds; ticks go only on request, and one taken in error is slight
MARGIN = 0.3  # log odds; without it, unseen music gets more false repairs than with no trees
RISING = tuple(map(FEATURES.index, ("turn", "turns", "bass_twin_on_turn")))  # signs of a crack
WEAR = ("unique_clicks", "one_sided_clicks", "impression_", "likely_pops", "likely_swings")
"""How the names of the signs of earlier damage begin. In the trees they too can only rise."""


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


def _fit_trees(
    inputs: np.ndarray, labels: np.ndarray, weights: np.ndarray, groups: np.ndarray
) -> tuple[Layers, np.ndarray]:
    """Those for thumps and for tails, and each case's log odds of a thump without its track."""
    names = (*FEATURES, *[""] * 2 * COMPONENTS, *PRECEDENT_FEATURES)
    rising = (*RISING, *(index for index, name in enumerate(names) if name.startswith(WEAR)))
    folds, unseen = (groups * MEMBERS).astype(int), np.zeros(len(labels))
    for fold in range(MEMBERS):
        own = folds == fold
        booster = fit_booster(inputs, labels[:, 0], weights[:, 0] * ~own, rising)
        unseen[own] = booster.predict(inputs[own], raw_score=True)
    thumps = fit_booster(inputs, labels[:, 0], weights[:, 0], rising)
    return export([thumps, fit_booster(inputs, labels[:, 2], weights[:, 2], RISING)]), unseen


def _threshold(log_odds: np.ndarray, examples: dict[str, np.ndarray]) -> float:
    is_false = (examples["is_large"] > 0) & (examples["is_clean"] > 0)
    hours = examples["clean_hours"].sum()
    return choose_threshold(log_odds[is_false], examples["group"][is_false], hours)


def _stages_in(folder: Path) -> list[Layers]:
    """With room for any features that have been added since."""
    if not (folder / "impression.npz").exists():
        raise SystemExit(f"{folder} has no impression.npz to go on from; leave out --start")
    stages = [dict(np.load(folder / f"{name}.npz")) for name in ("impression", "verdict")]
    known = features_known(stages[0])
    return [with_more_inputs(stage, known, len(FEATURES) - known) for stage in stages]


def fit_rules(examples: dict[str, np.ndarray], start: Path | None) -> dict[str, Layers]:
    if "clean_hours" not in examples:
        raise SystemExit("the examples must include those of the stage 'clean'")
    starts = _stages_in(start) if start else [None, None]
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
    own_threshold = _threshold(unseen[:, 0], examples)
    verdict["head"][-1] -= own_threshold, TICK_THRESHOLD, 0
    if start:  # a short fit alone forgets some of what the earlier one knew
        impression, verdict = map(halfway, starts, (impression, verdict))
    trees, unseen_by_trees = _fit_trees(inputs, labels, weights, groups)
    both = unseen[:, 0] - own_threshold + unseen_by_trees
    threshold = _threshold(both, examples) + 2 * MARGIN
    trees["leaves"][0, 0] -= threshold
    found = 100 * (both[(examples["is_large"] > 0) & labels[:, 0]] > threshold).mean()
    hours = examples["clean_hours"].sum()
    print(
        f"The threshold, from {hours:.1f} h of clean music, passes {found:.1f} % of unseen damage."
    )
    return {"impression": impression | bases, "verdict": verdict | trees}
