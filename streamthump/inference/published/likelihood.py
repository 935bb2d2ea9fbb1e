"""The head's likelihood with the hidden music integrated out, and that music's conditional.

A is divided by σe throughout, so λ = 1/σd². The unknown is the click, y1 − x1, in place of x1:
A (y − tail) = A1 click + unit white noise. Φ = λI + A1ᵀA1 is Toeplitz, so one factor L serves
every n0, and its leading blocks serve every M.
"""

import numpy as np

from streamthump.dsp.banded import dot
from streamthump.dsp.compiled import kernel
from streamthump.inference.published.banded import solve_lower, solve_upper, toeplitz_cholesky
from streamthump.inference.published.excerpt import Bounds, Excerpt


@kernel
def _project(
    rows: np.ndarray, whitener: np.ndarray, band: np.ndarray, onset: int, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rows' products under R, and L⁻¹A1ᵀA row for each."""
    count, order = len(rows), len(whitener) - 1
    whitened, pulls = np.zeros((count, rows.shape[1] - order)), np.zeros((count, length))
    products = np.zeros((count, count))
    for k in range(count):
        row, errors = rows[k], whitened[k]
        for lag in range(order + 1):
            tap, source = whitener[lag], row[lag:]
            for i in range(len(errors)):
                errors[i] += tap * source[i]  # (11)
        pull = pulls[k]
        for lag in range(order + 1):
            tap, source = whitener[lag], errors[onset - lag :]
            for i in range(length):
                pull[i] += tap * source[i]
        solve_lower(band, pull)
        for j in range(k + 1):  # (31) and (32), with λ kept
            products[k, j] = products[j, k] = dot(errors, whitened[j]) - dot(pull, pulls[j])
    return products, pulls


class HeadLikelihood:
    """At one value of σd². A `tail` is as long as the head, and zero before the click's end."""

    def __init__(self, excerpt: Excerpt, variance: float) -> None:
        self._head, self._whitener = excerpt.head, excerpt.whitener
        order = len(self._whitener) - 1
        lags = np.correlate(self._whitener, self._whitener, "full")[order:]
        lags[0] += 1 / variance  # Φ of (30)
        self._band = toeplitz_cholesky(lags, len(self._head) - 2 * order)
        self._log_volumes = np.log(self._band[:, -1] * variance**0.5).cumsum()

    def _project(self, rows: np.ndarray, bounds: Bounds) -> tuple[np.ndarray, np.ndarray]:
        return _project(rows, self._whitener, self._band, bounds.onset, bounds.length)

    def log_density(self, bounds: Bounds, tail: np.ndarray) -> float:
        """(29), less a constant."""
        least_energy = self._project((self._head - tail)[None], bounds)[0][0, 0]  # Emin of (30)
        return -least_energy / 2 - self._log_volumes[bounds.length - 1]

    def weigh(self, bounds: Bounds, tails: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(38) for a weighted sum of `tails`: the weights' precision, and that times their mean."""
        products = self._project(np.concatenate((self._head[None], tails)), bounds)[0]
        return products[1:, 1:], products[0, 1:]

    def draw_click(self, bounds: Bounds, tail: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """y1 − x1, with x1 from (34). `noise` is standard normal; zeros give the mean."""
        click = self._project((self._head - tail)[None], bounds)[1][0] + noise
        solve_upper(self._band, click)
        return click
