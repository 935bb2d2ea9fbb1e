"""Where the verdict draws its line, from the log odds that it gives to findings in clean music."""

import numpy as np

FALSE_FINDINGS_AN_HOUR = 1.5
MOST_IN_A_TRACK = 2  # or one sample that a track repeats would set the line for all music


def choose_threshold(log_odds: np.ndarray, tracks: np.ndarray, hours: float) -> float:
    tallest = [np.sort(log_odds[tracks == track])[-MOST_IN_A_TRACK:] for track in np.unique(tracks)]
    counted = np.sort(np.concatenate(tallest))[::-1]
    return float(counted[min(int(FALSE_FINDINGS_AN_HOUR * hours), len(counted) - 1)])
