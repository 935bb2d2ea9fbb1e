"""The squared-exponential kernel (6) in low rank, and its maximum-likelihood hyperparameters."""

from typing import NamedTuple

import numpy as np

from streamthump.inference.published.excerpt import BLOCK, RATE, Excerpt
from streamthump.inference.published.music import NOISE_FLOOR

SPACING, BUMP_REACH = 0.6, 4.0  # in length scales; the kernel is then right to 1e-5
# Left free, the likelihood picks a scale so short, or a σf² so large, that the tail follows the
# music's bass.
LENGTH_SCALES = RATE * np.geomspace(0.008, 0.064, 13)
VARIANCE_SHARES = np.geomspace(1e-4, 1, 41)  # σf² over the body's mean square
NOISE_VARIANCES = np.geomspace(NOISE_FLOOR, 1, 91)  # the signal peaks near 1
FITTED_BLOCKS = 8000 // BLOCK  # the paper's N; later ones say more of the music than of the tail


class Hyperparameters(NamedTuple):
    variance: float  # σf²
    length_scale: float  # in samples
    noise_variance: float  # of the white music's block means


def bump_centres(last: float, length_scale: float) -> np.ndarray:
    """Of every bump that reaches the samples from 0 to `last`."""
    return length_scale * np.arange(-BUMP_REACH, last / length_scale + BUMP_REACH, SPACING)


def bumps(centres: np.ndarray, samples: np.ndarray, length_scale: float) -> np.ndarray:
    """One bump a row. With standard normal weights their sum has covariance (6), at σf² = 1."""
    squares = ((samples - centres[:, None]) / length_scale) ** 2
    values = np.exp(-squares, out=np.zeros_like(squares), where=squares < (2 * BUMP_REACH) ** 2)
    return (2 / np.pi) ** 0.25 * SPACING**0.5 * values


def fit_hyperparameters(excerpt: Excerpt) -> Hyperparameters:
    """The grid's most likely point, given the body."""
    body = excerpt.body[:FITTED_BLOCKS]
    variances = VARIANCE_SHARES * (body @ body / max(len(body), 1) + NOISE_FLOOR)
    ratios = variances[:, None, None] / NOISE_VARIANCES[:, None]
    candidates = []
    for scale in LENGTH_SCALES:
        centres = bump_centres(excerpt.knots[len(body)], scale)
        basis = bumps(centres, excerpt.knots[: len(body)], scale)
        powers, directions = np.linalg.eigh(basis @ basis.T)
        powers, shares = np.maximum(powers, 0), (directions.T @ (basis @ body)) ** 2
        # Twice the negative log likelihood, by Woodbury's identity: [σf², noise].
        gains = 1 + ratios * powers
        unexplained = body @ body - (ratios * shares / gains).sum(axis=2)
        misfits = unexplained / NOISE_VARIANCES + len(body) * np.log(NOISE_VARIANCES)
        misfits += np.log(gains).sum(axis=2)
        row, column = np.unravel_index(misfits.argmin(), misfits.shape)
        best = Hyperparameters(variances[row], scale, float(NOISE_VARIANCES[column]))
        candidates.append((misfits[row, column], best))
    return min(candidates)[1]
