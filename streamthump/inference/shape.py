"""The paper's shape model: V exp(−t/τm) sin(2π t f(t) + φ), f = (fmax − fmin) exp(−t/τf) + fmin.

Its parameters are held as (V cos φ, V sin φ, log τm, log τf, fmax, fmin), under a Gaussian prior
cut off at `LOWEST` and `HIGHEST`. The pulse's peak is near 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from streamthump.dsp.banded import add_scaled, convolve, dot
from streamthump.dsp.compiled import kernel
from streamthump.dsp.dense import backward, factorise_in_place, forward

PRIOR_MEAN = np.array([0, 0, np.log(0.07), np.log(0.018), 70, 22])
PRIOR_SPREAD = np.array([0.7, 0.7, 1, 0.7, 40, 12])
# A tail that settled above 39 Hz, or that glided for long, could be a bass note.
LOWEST = np.array([-10, -10, np.log(0.008), np.log(0.004), 5, 4])
HIGHEST = np.array([10, 10, np.log(0.6), np.log(0.06), 170, 39])
TARGET_ACCEPTANCE = 0.3


class Observation(NamedTuple):
    """The low band around a tail, made white: the likelihood is that of unit noise."""

    times: np.ndarray  # from the tail's start, and 0 before it
    step: np.ndarray  # the tail's start, as the band's filter passes it
    whitener: np.ndarray
    weights: np.ndarray  # on the whitened samples
    unknowns: np.ndarray  # orthonormal rows, along which the click may hide anything
    target: np.ndarray


@kernel
def whiten(observation: Observation, rows: np.ndarray) -> np.ndarray:
    """Curves, as the likelihood sees them."""
    out, signal = np.zeros((len(rows), len(observation.target))), np.zeros(rows.shape[1])
    for k in range(len(rows)):
        for t in range(len(signal)):
            signal[t] = rows[k, t] * observation.step[t]
        whitened = convolve(observation.whitener, signal)
        for t in range(len(signal)):
            out[k, t] = whitened[t] * observation.weights[t]
        for unknown in observation.unknowns:
            add_scaled(out[k], unknown, -dot(unknown, out[k]))
    return out


@kernel
def curve(parameters: np.ndarray, times: np.ndarray, with_slopes: bool) -> np.ndarray:
    """Row 0 is the tail. Then, if asked, its slope along each parameter, per prior spread."""
    cosine, sine, top, bottom = parameters[0], parameters[1], parameters[4], parameters[5]
    decay, glide = np.exp(parameters[2]), np.exp(parameters[3])
    out = np.zeros((7 if with_slopes else 1, len(times)))
    envelope, excess, gap, fall, settle = 1.0, 1.0, 0.0, 1.0, 1.0
    for i in range(len(times)):
        time = times[i]
        if i and abs(time - times[i - 1] - gap) > 1e-9:  # even gaps need no new exponentials
            gap = time - times[i - 1]
            fall, settle = np.exp(-gap / decay), np.exp(-gap / glide)
        if i:
            envelope, excess = envelope * fall, excess * settle
        else:
            envelope, excess = np.exp(-time / decay), np.exp(-time / glide)
        if envelope < 1e-4:
            break
        angle = 2 * np.pi * time * (bottom + (top - bottom) * excess)
        odd, even = envelope * np.sin(angle), envelope * np.cos(angle)
        out[0, i] = cosine * odd + sine * even
        if with_slopes:
            turn = 2 * np.pi * time * (cosine * even - sine * odd)
            out[1, i], out[2, i] = odd * PRIOR_SPREAD[0], even * PRIOR_SPREAD[1]
            out[3, i] = out[0, i] * time / decay * PRIOR_SPREAD[2]
            out[4, i] = turn * (top - bottom) * excess * time / glide * PRIOR_SPREAD[3]
            out[5, i] = turn * excess * PRIOR_SPREAD[4]
            out[6, i] = turn * (1 - excess) * PRIOR_SPREAD[5]
    return out


@kernel
def _misfit(parameters: np.ndarray, rows: np.ndarray, target: np.ndarray) -> float:
    """Twice the negative log posterior, less that of no tail."""
    total = dot(rows[0], rows[0]) - 2 * dot(rows[0], target)
    for k in range(6):
        total += ((parameters[k] - PRIOR_MEAN[k]) / PRIOR_SPREAD[k]) ** 2
    return total


@kernel
def _curvature(rows: np.ndarray, damping: float) -> np.ndarray:
    """The factor of the posterior's precision, in prior spreads."""
    precision = np.zeros((6, 6))
    for k in range(6):
        for j in range(k + 1):
            precision[k, j] = dot(rows[k + 1], rows[j + 1])
        precision[k, k] = (precision[k, k] + 1) * (1 + damping)
    factorise_in_place(precision)
    return precision


@kernel
def climb(start: np.ndarray, observation: Observation, steps: int) -> tuple[np.ndarray, float]:
    """The nearest mode and its misfit, by Levenberg-Marquardt."""
    best, trial, lowest, damping = start.copy(), start.copy(), np.inf, 0.01
    rows = np.zeros((7, len(observation.target)))
    for step in range(steps):
        trial_rows = whiten(observation, curve(trial, observation.times, steps > 0))
        misfit = _misfit(trial, trial_rows, observation.target)
        if misfit < lowest:
            settled = step > 1 and lowest - misfit < 0.2
            best, rows, lowest, damping = trial.copy(), trial_rows, misfit, damping / 8
            if settled:
                break
        else:
            damping = max(damping * 10, 0.01)
        move = np.zeros(6)
        for k in range(6):
            move[k] = dot(rows[k + 1], observation.target) - dot(rows[k + 1], rows[0])
            move[k] -= (best[k] - PRIOR_MEAN[k]) / PRIOR_SPREAD[k]
        factor = _curvature(rows, damping)
        forward(factor, move)
        backward(factor, move)
        for k in range(6):
            trial[k] = min(max(best[k] + move[k] * PRIOR_SPREAD[k], LOWEST[k]), HIGHEST[k])
    return best, lowest


@kernel
def run_shape_chain(
    start: np.ndarray,
    observation: Observation,
    iterations: int,
    burn_in: int,
    rng: Generator,
) -> np.ndarray:
    """The tail's posterior mean, by Metropolis-Hastings.

    Proposals follow the posterior's curvature, and their size tunes itself during burn-in.
    """
    times = observation.times
    parameters, tail = start.copy(), curve(start, times, iterations > 0)
    rows = whiten(observation, tail)
    factor, misfit = _curvature(rows, 0.0), _misfit(start, rows, observation.target)
    mean, size = np.zeros(len(times)), 0.9
    for iteration in range(iterations):
        trial, inside = np.zeros(6), True
        for k in range(6):
            trial[k] = size * rng.standard_normal()
        backward(factor, trial)
        for k in range(6):
            trial[k] = parameters[k] + trial[k] * PRIOR_SPREAD[k]
            inside &= LOWEST[k] <= trial[k] <= HIGHEST[k]
        trial_tail = curve(trial, times, iterations < 0)
        trial_misfit = _misfit(trial, whiten(observation, trial_tail), observation.target)
        accepted = inside and 2 * np.log(rng.random()) < misfit - trial_misfit
        if accepted:
            parameters, tail, misfit = trial, trial_tail, trial_misfit
        if iteration < burn_in:
            size *= np.exp((accepted - TARGET_ACCEPTANCE) / np.sqrt(iteration + 4))
        else:
            add_scaled(mean, tail[0], 1 / (iterations - burn_in))
    return mean
