"""The impression and the verdict, each the mean of a few perceptrons.

Each perceptron is kept from a share of the tracks, which give the precedents and the threshold.
"""

from pathlib import Path

import numpy as np

from streamthump.dsp.networks import Layers, run_perceptron
from streamthump.verdict.features import FEATURES
from streamthump.verdict.judge import features_known, with_components
from training.ensemble import mean_of, member_of, with_more_inputs
from training.rules import fit_perceptron
from training.threshold import choose_threshold
from training.verdict_inputs import COMPONENTS, precedents_of, principal_basis

MEMBERS = 4
FIRST_STEPS, LATER_STEPS = 4000, 1500  # more, and it learns the clean tracks by heart
NOISE, COMPONENT_NOISE = 0.3, 0.5  # standard deviations
HELPS, HARMS = 0.65, 1.1  # the error left, over the error before
AUDIBLE_HARM = 110.0  # in frames of the music's power: 5 % of it over 50 ms
CLEAN_WEIGHT, HARM_WEIGHT = 60.0, 5.0  # against that of a missed faint thump
LOUDEST_MISS = 6.0  # likewise; a miss counts by its RMS, up to this
TALL_CLICK, TALLEST_MISS = 2.7, 4.0  # over this many times the music's RMS, by its peak as well
SWING_MISS = 2.0  # likewise for a swing, which has no click to give it weight
USUAL_TICK, TICK_MISS = 0.5, (0.5, 3.0)  # a missed tick counts by its peak, within these bounds
TICK_THRESHOLD = -0.5  # log odds; ticks go only on request, and one taken in error is slight
RISING = tuple(map(FEATURES.index, ("turn", "turns", "bass_twin_on_turn")))  # signs of a crack


def _cases(examples: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Labels and weights, with a column for each field of a Verdict."""
    click_before, click_after, tail_before, tail_after = examples["outcome"].T + 1e-9
    features, is_large, is_clean = examples["features"], examples["is_large"], examples["is_clean"]
    is_swing = features[:, FEATURES.index("is_swing")] > 0
    before, after = np.where(is_swing, [tail_before, tail_after], [click_before, click_after])
    helps, harms = after < HELPS * before, after > HARMS * before
    harm = np.maximum(after - before, tail_after - tail_before).clip(0) / AUDIBLE_HARM
    cost = np.where(
        is_clean, CLEAN_WEIGHT * (1 + harm.clip(0, 2)), 1 + HARM_WEIGHT * harm.clip(0, 1)
    )
    worth = np.sqrt((before - after).clip(0) / AUDIBLE_HARM).clip(1, LOUDEST_MISS)
    peak = np.exp(features[:, FEATURES.index("click_peak")])
    worth *= (peak / TALL_CLICK).clip(1, TALLEST_MISS)
    worth *= np.where(is_swing, SWING_MISS, 1)
    tick_worth, tick_cost = (peak / USUAL_TICK).clip(*TICK_MISS), 1 + 6 * harm.clip(0, 1)
    change = np.abs(np.log((tail_after + 2) / (tail_before + 2)))
    tail_harm = np.sqrt((tail_after - tail_before).clip(0) / AUDIBLE_HARM).clip(0, 3)
    weights = [
        is_large * np.where(helps, worth, np.where(harms, cost, 0.1)),
        ~is_swing * np.where(helps, tick_worth, np.where(harms, tick_cost, 0.1)) * 0.5,
        is_large * np.where(is_swing, is_clean == 0, helps) * (change.clip(0, 1.5) + 2 * tail_harm),
    ]
    labels = [helps, helps, tail_after < 0.9 * tail_before]
    return np.stack(labels, axis=1), np.stack(weights, axis=1) * examples["counts"][:, None]


def _fit_stage(
    inputs: np.ndarray, examples: dict[str, np.ndarray], start: Layers | None
) -> tuple[Layers, np.ndarray]:
    """The mean of the members, and each case's log odds from the one that has not seen it."""
    (labels, weights), members = _cases(examples), []
    folds, unseen = (examples["group"] * MEMBERS).astype(int), np.zeros(labels.shape)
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
    impression, impressions = _fit_stage(inputs, examples, starts[0])
    inputs = np.hstack([inputs, precedents_of(examples, impressions)])
    verdict, unseen = _fit_stage(inputs, examples, starts[1])
    hours, is_large = examples["clean_hours"].sum(), examples["is_large"] > 0
    is_false = is_large & (examples["is_clean"] > 0)
    threshold = choose_threshold(unseen[is_false, 0], examples["group"][is_false], hours)
    found = 100 * (unseen[is_large & _cases(examples)[0][:, 0], 0] > threshold).mean()
    print(f"Threshold {threshold:.2f}, from {hours:.1f} h, passes {found:.1f} % of unseen damage.")
    verdict["head"][-1] -= threshold, TICK_THRESHOLD, 0
    return {"impression": impression | bases, "verdict": verdict}
