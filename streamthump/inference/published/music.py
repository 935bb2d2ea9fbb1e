"""The music around the click: an autoregressive process (8), fitted beforehand."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# White noise taken to lie on the music, as a share of the squared peak. It keeps the fits stable
# on silence and on lossy files, whose top octave is empty.
NOISE_FLOOR = 1e-9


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
