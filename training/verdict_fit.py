"""The verdict: the mean of a few perceptrons. Its threshold is set on music new to each."""

import numpy as np
from scipy.linalg import block_diag

from streamthump.dsp.networks import run_perceptron
from streamthump.verdict.features import FEATURES
from training.rules import fit_perceptron
from training.threshold import choose_threshold

MEMBERS = 4
HELPS, HARMS = 0.65, 1.1  # the error left, over the error before
AUDIBLE_HARM = 110.0  # in frames of the music's power: 5 % of it over 50 ms
CLEAN_WEIGHT, HARM_WEIGHT = 60.0, 5.0  # against that of a missed faint thump
LOUDEST_MISS = 6.0  # likewise; a miss counts by its RMS, up to this
TALL_CLICK, TALLEST_MISS = 2.7, 4.0  # over this many times the music's RMS, by its peak as well
SWING_MISS = 2.0  # likewise for a swing, which has no click to give it weight
USUAL_TICK, TICK_MISS = 0.5, (0.5, 3.0)  # a missed tick counts by its peak, within these bounds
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
    return np.stack([helps, helps, tail_after < 0.9 * tail_before], axis=1), np.stack(
        weights, axis=1
    )


def _mean_of(members: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """One wide perceptron that gives the members' mean."""
    first, second, head, direct = (
        [m[name] for m in members] for name in ("first", "second", "head", "direct")
    )
    return {
        "lowest": members[0]["lowest"],
        "highest": members[0]["highest"],
        "first": np.hstack(first),
        "second": np.vstack(
            [block_diag(*(m[:-1] for m in second)), np.hstack([m[-1] for m in second])]
        ),
        "head": np.vstack([*(m[:-1] for m in head), sum(m[-1] for m in head)]) / len(members),
        "direct": np.mean(direct, axis=0),
    }


def fit_rule(examples: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if "clean_hours" not in examples:
        raise SystemExit("the examples must include those of the stage 'clean'")
    features, (labels, weights) = examples["features"], _cases(examples)
    folds, unseen, members = (examples["group"] * MEMBERS).astype(int), np.zeros(len(features)), []
    for fold in range(MEMBERS):
        seen = (folds != fold)[:, None]
        options = {"width": 64, "steps": 5000, "noise": 0.3, "rising": RISING}
        members.append(fit_perceptron(features, labels, weights * seen + 1e-12, **options))
        unseen[folds == fold] = run_perceptron(members[-1], features[folds == fold])[:, 0]
    hours, is_large = examples["clean_hours"].sum(), examples["is_large"] > 0
    is_false = is_large & (examples["is_clean"] > 0)
    threshold = choose_threshold(unseen[is_false], examples["group"][is_false], hours)
    found = 100 * (unseen[is_large & labels[:, 0]] > threshold).mean()
    print(f"Threshold {threshold:.2f}, from {hours:.1f} h, passes {found:.1f} % of unseen damage.")
    layers = _mean_of(members)
    layers["head"][-1, 0] -= threshold
    return layers
