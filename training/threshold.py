"""Where the verdict draws its line, from the log odds that it gives to findings in clean music."""

import numpy as np

FALSE_FINDINGS_AN_HOUR = 2.5
MOST_IN_A_TRACK = 2  # or one sample that a track repeats would set the line for all music


def choose_threshold(log_odds: np.ndarray, tracks: np.ndarray, hours: float) -> float:
    tallest = [np.sort(log_odds[tracks == track])[-MOST_IN_A_TRACK:] for track in np.unique(tracks)]
    counted = np.sort(np.concatenate(tallest))[::-1]
    return float(counted[min(int(FALSE_FINDINGS_AN_HOUR * hours), len(counted) - 1)])


def clean_hours(examples: dict[str, np.ndarray]) -> float:
    if "clean_hours" not in examples:
        raise SystemExit("the examples must include those of the stage 'clean'")
    return float(examples["clean_hours"].sum())


def threshold_in(examples: dict[str, np.ndarray], log_odds: np.ndarray) -> float:
    is_false = (examples["is_large"] > 0) & (examples["is_clean"] > 0)
    return choose_threshold(log_odds[is_false], examples["group"][is_false], clean_hours(examples))
