"""The right answer to each example for the verdict, and what a wrong one would cost."""

import numpy as np

from streamthump.verdict.features import FEATURES

HELPS, HARMS = 0.65, 1.1  # the error left, over the error before
AUDIBLE_HARM = 110.0  # in frames of the music's power: 5 % of it over 50 ms
CLEAN_WEIGHT, HARM_WEIGHT = 60.0, 5.0  # against that of a missed faint thump
LOUDEST_MISS = 6.0  # likewise; a miss counts by its RMS, up to this
LOUDEST_HARM = 10.0  # so does harm once it is audible, as an eaten kick drum is the worst of all
TALL_CLICK, TALLEST_MISS = 2.7, 4.0  # over this many times the music's RMS, by its peak as well
SWING_MISS = 1.5  # likewise for a swing, which has no click to give it weight
USUAL_TICK, TICK_MISS = 0.5, (0.5, 3.0)  # a missed tick counts by its peak, within these bounds


def labels_and_weights(examples: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each has a column for each field of a Verdict."""
    click_before, click_after, tail_before, tail_after = examples["outcome"].T + 1e-9
    features, is_large, is_clean = examples["features"], examples["is_large"], examples["is_clean"]
    is_swing = features[:, FEATURES.index("is_swing")] > 0
    before, after = np.where(is_swing, [tail_before, tail_after], [click_before, click_after])
    helps, harms = after < HELPS * before, after > HARMS * before
    harm = np.maximum(after - before, tail_after - tail_before).clip(0) / AUDIBLE_HARM
    cost = np.where(
        is_clean,
        CLEAN_WEIGHT * (1 + harm.clip(0, 2)),
        1 + HARM_WEIGHT * np.minimum(harm, np.sqrt(harm)).clip(0, LOUDEST_HARM),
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
