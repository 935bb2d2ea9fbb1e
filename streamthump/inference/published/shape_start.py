"""What the paper leaves to a user: the shape's first values and its proposal's covariance."""

from itertools import product
from typing import NamedTuple

import numpy as np

from streamthump.inference.published.excerpt import BLOCK, RATE, Excerpt
from streamthump.inference.published.music import NOISE_FLOOR
from streamthump.inference.published.shape_curve import HIGHEST, LOWEST, curve

DECAYS, GLIDES = np.log([0.025, 0.06, 0.2]), np.log([0.01, 0.018, 0.034])
GRID = np.array(list(product(DECAYS, GLIDES, range(30, 131, 20), range(8, 39, 3))))
COMPARED_BLOCKS = slice(0, 320, 2)
CLIMBS, CLIMB_STEPS = 4, 20  # the posterior has many modes
SPREADS = np.array([1, 0.7, 40, 10, 1, 1])  # of the form and V: the most that a proposal moves
TAIL_BAND, FEWEST_BINS = 200, 16  # in hertz, and of the DFT


class ShapeStart(NamedTuple):
    form: np.ndarray
    amplitude: float
    proposal: np.ndarray  # times standard normal noise, a step of the form
    noise_variance: float  # of the white music's block means


def _best_of_grid(excerpt: Excerpt) -> np.ndarray:
    """Rows of a form and V, each with the phase and amplitude that fit the body best."""
    body = excerpt.body[COMPARED_BLOCKS]
    samples = excerpt.knots[: len(excerpt.body)][COMPARED_BLOCKS]
    decay, glide, top, bottom = GRID.T[:, :, None]
    time = (samples - excerpt.guess.end) / RATE
    angle = 2 * np.pi * time * ((top - bottom) * np.exp(-time / np.exp(glide)) + bottom)
    waves = np.stack([np.sin(angle), np.cos(angle)], 1) * np.exp(-time / np.exp(decay))[:, None]
    pulls = waves @ body
    weights = np.linalg.solve(waves @ waves.mT + 0.01 * np.eye(2), pulls[..., None])[..., 0]
    best = np.argsort(-(weights * pulls).sum(axis=1))[:CLIMBS]
    cosine, sine = weights[best].T
    return np.column_stack([GRID[best], np.arctan2(sine, cosine), np.hypot(cosine, sine)])


def _residual(point: np.ndarray, excerpt: Excerpt) -> np.ndarray:
    samples = excerpt.knots[: len(excerpt.body)]
    return excerpt.body - point[5] * curve(point[:5], samples, excerpt.guess.end)


def _slopes(point: np.ndarray, excerpt: Excerpt) -> np.ndarray:
    """Of the tail along each parameter, per spread."""
    nudged = [_residual(point + step, excerpt) for step in np.diag(1e-6 * SPREADS)]
    return (_residual(point, excerpt) - np.array(nudged)) / 1e-6


def _climb(point: np.ndarray, excerpt: Excerpt) -> np.ndarray:
    """The nearest least-squares fit, by Levenberg-Marquardt."""
    residual, slopes, damping = _residual(point, excerpt), _slopes(point, excerpt), 0.01
    for _ in range(CLIMB_STEPS):
        curvature = slopes @ slopes.T
        curvature += np.diag(damping * curvature.diagonal() + NOISE_FLOOR)
        trial = point + SPREADS * np.linalg.solve(curvature, slopes @ residual)
        trial[:5], trial[5] = trial[:5].clip(LOWEST, HIGHEST), trial[5].clip(0, 2)
        trial_residual = _residual(trial, excerpt)
        kept = trial_residual @ trial_residual / (residual @ residual + NOISE_FLOOR)
        if kept >= 1:
            damping *= 10
            continue
        point, residual, damping = trial, trial_residual, damping / 8
        if kept > 1 - 1e-4:
            break
        slopes = _slopes(point, excerpt)
    return point


def _white_level(music: np.ndarray) -> float:
    """The variance of white noise as strong as `music`, block means, in the tail's band.

    Music is far stronger there than on average, so its own variance makes the chain too sure.
    """
    if not len(music):
        return 1.0
    bins = max(round(TAIL_BAND * BLOCK / RATE * len(music)), FEWEST_BINS)
    return float(np.mean(np.abs(np.fft.rfft(music)[:bins]) ** 2)) / len(music) + NOISE_FLOOR


def find_start(excerpt: Excerpt) -> ShapeStart:
    modes = [_climb(point, excerpt) for point in _best_of_grid(excerpt)]
    best = min(modes, key=lambda point: np.square(_residual(point, excerpt)).sum())
    noise_variance, slopes = _white_level(_residual(best, excerpt)), _slopes(best, excerpt)
    slopes = np.roll(slopes, 1, axis=0)  # with V first, the factor's last block integrates it out
    factor = np.linalg.cholesky(slopes @ slopes.T / noise_variance + np.eye(6))
    proposal = SPREADS[:5, None] * np.linalg.inv(factor[1:, 1:]).T
    return ShapeStart(best[:5], best[5], proposal, noise_variance)
