"""The verdict's boosted trees.

They can be fitted again by themselves, beside perceptrons that stay as they are.
"""

from pathlib import Path

import numpy as np

from streamthump.dsp.networks import Layers, run_perceptron
from streamthump.verdict.features import FEATURES
from streamthump.verdict.judge import features_known, with_components
from streamthump.verdict.precedents import PRECEDENT_FEATURES
from training.boosting import export, fit_booster
from training.ensemble import with_earlier_trees
from training.stakes import labels_and_weights
from training.threshold import clean_hours, threshold_in
from training.verdict_inputs import COMPONENTS, RISING, precedents_of

FOLDS = 4
WEAR = ("unique_clicks", "one_sided_clicks", "impression_", "likely_pops", "likely_swings")
"""How the names of the signs of earlier damage begin. They can only raise a thump's log odds."""


def stages_in(folder: Path) -> list[Layers]:
    """The impression and the verdict of an earlier fit."""
    if not (folder / "impression.npz").exists():
        raise SystemExit(f"{folder} has no impression.npz; fit 'verdict' without --start")
    return [dict(np.load(folder / f"{name}.npz")) for name in ("impression", "verdict")]


def fit_trees(examples: dict[str, np.ndarray], inputs: np.ndarray) -> Layers:
    """For thumps and for tails."""
    labels, weights = labels_and_weights(examples)
    names = (*FEATURES, *[""] * 2 * COMPONENTS, *PRECEDENT_FEATURES)
    rising = (*RISING, *(index for index, name in enumerate(names) if name.startswith(WEAR)))
    folds, unseen = (examples["group"] * FOLDS).astype(int), np.zeros(len(inputs))
    for fold in range(FOLDS):
        own = (folds == fold) & (examples["is_large"] > 0)
        booster = fit_booster(inputs, labels[:, 0], weights[:, 0] * ~own, rising)
        unseen[own] = booster.predict(inputs[own], raw_score=True)
    thumps = fit_booster(inputs, labels[:, 0], weights[:, 0], rising)
    trees = export([thumps, fit_booster(inputs, labels[:, 2], weights[:, 2], RISING)])
    threshold = threshold_in(examples, unseen)
    trees["leaves"][0, 0] -= threshold
    found = 100 * (unseen[(examples["is_large"] > 0) & labels[:, 0]] > threshold).mean()
    hours = clean_hours(examples)
    print(
        f"At a threshold from {hours:.1f} h of clean music, the trees pass {found:.1f} % of damage."
    )
    return trees


def fit_rules(examples: dict[str, np.ndarray], start: Path | None) -> dict[str, Layers]:
    clean_hours(examples)  # without them, fail before the long fit
    if not start:
        raise SystemExit("trees need --start, with a folder that holds impression.npz")
    impression, verdict = stages_in(start)
    if features_known(impression) != len(FEATURES):
        raise SystemExit(f"{start} is from an earlier version; fit 'verdict' instead")
    activations = examples["click_activations"], examples["tail_activations"]
    inputs = with_components(impression, examples["features"], *activations)
    inputs = np.hstack([inputs, precedents_of(examples, run_perceptron(impression, inputs))])
    trees = with_earlier_trees(verdict, fit_trees(examples, inputs))
    return {"impression": impression, "verdict": verdict | trees}
