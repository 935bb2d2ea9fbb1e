"""The music around the click: an autoregressive process (8), fitted beforehand."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# White noise taken to lie on the music, as a share of the squared peak. It keeps the fits stable
# on silence and on lossy files, whose top octave is empty.
NOISE_FLOOR = 1e-9
SAMPLES_PER_LAG = 10  # the fewest to fit on, about as in the paper
HEARD_AFTER = 1000  # samples past the click
WORST_SURPRISE = 4  # the most that the errors' variance may grow across the click


def fit_whitener(stretches: list[np.ndarray], order: int) -> np.ndarray:
    """A row of (11) over σe, oldest sample first, by the covariance method."""
    covariance, count = np.zeros((order + 1, order + 1)), 0
    for stretch in stretches:
        if len(stretch) > order:
            lagged = sliding_window_view(stretch, order + 1).copy()
            covariance += lagged.T @ lagged
            count += len(lagged)
    factor = np.linalg.cholesky(covariance / max(count, 1) + NOISE_FLOOR * np.eye(order + 1))
    return np.linalg.solve(factor.T, np.eye(order + 1)[-1])  # the last row of L⁻¹


def fit_music(before: np.ndarray, after: np.ndarray, order: int) -> np.ndarray:
    """From the music before the click, unless that is too short or says little of what follows.

    A model of silence would take all the music after the click for damage.
    """
    after = after[:HEARD_AFTER]
    whitener = fit_whitener([before], order)
    errors = np.correlate(after, whitener) if len(after) > order + 1 else np.zeros(2)
    surprise = np.mean(np.diff(errors) ** 2) / 2  # from their steps, to which a tail adds little
    if len(before) > SAMPLES_PER_LAG * order and surprise < WORST_SURPRISE:
        return whitener
    return fit_whitener([before, after], order)
