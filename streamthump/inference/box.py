"""The paper's own click: white noise from n0 for M samples, and then only a smooth tail.

It is the case of the model in which the damage's variance is one box. Once the low band has
settled the tail, a click of that form is solved again, which takes several more decibels off it.
"""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import dot, factorise, solve, weigh
from streamthump.dsp.bands import LOW_REACH, LOW_STEP, WORKING_RATE, to_low_band
from streamthump.dsp.compiled import kernel
from streamthump.inference.click_window import LENGTH
from streamthump.inference.model import Model, innovations

EDGE = 0.04  # of the steepest slope
LEAST_ROUGHNESS = 0.8  # the slope's energy over the click's; white noise has 2
LONGEST = 480
MISFIT_RATIO, HANDICAP = 1.5, 200.0  # what the free estimate gains by its freedom alone
TAIL_PITCHES = np.linspace(17, 183, 6)  # hertz, of the waves that carry a tail back to its click
TAIL_SIZES = 1 / (1 + (TAIL_PITCHES / 100) ** 2)  # how large each is expected to be
TAIL_ERROR = 0.01  # of the low band's estimate, as a share of a wave's power
STARTS = np.exp(-np.arange(LENGTH) / np.array([[32], [96]]))  # too brief for the low band to see
START_ERROR = 0.06  # of the tail's peak: the standard deviation of each
_PHASES = 2 * np.pi / WORKING_RATE * np.outer(TAIL_PITCHES, np.arange(2 * LENGTH))
_WAVES = np.vstack([TAIL_SIZES[:, None] * wave(_PHASES) for wave in (np.cos, np.sin)])


@kernel
def find_box(free: np.ndarray) -> tuple[int, int]:
    """The first sample and the end of a rough click; zeros for any other."""
    slopes, steepest, first, stop = np.zeros(len(free)), 0.0, 0, 0
    for t in range(1, len(free)):
        slopes[t] = free[t] - free[t - 1]
        steepest = max(steepest, abs(slopes[t]))
    for t in range(1, len(free)):
        if abs(slopes[t]) > EDGE * steepest:
            first, stop = first or t, t
    energy = dot(free[first:stop], free[first:stop])
    is_rough = 0 < stop - first < LONGEST and dot(slopes, slopes) > LEAST_ROUGHNESS * energy
    return (first, stop) if is_rough else (0, 0)


@kernel
def misfit(model: Model, damage: np.ndarray) -> float:
    """Twice the negative log likelihood of the music that `damage` leaves, up to a constant."""
    left, total = innovations(model, damage), 0.0
    for t in range(len(damage)):
        total += model.precisions[0, t] * left[t] ** 2
    return total


class Box(NamedTuple):
    """A solution under the short model of the music, as `with_long_term` takes it."""

    damage: np.ndarray
    factor: np.ndarray
    span: tuple[int, int]


@kernel
def solve_box(model: Model, first: int, stop: int, variance: float, tail: np.ndarray) -> Box:
    """The damage: noise of this variance on the box, and `tail` after it."""
    damage, count = tail.copy(), min(stop + model.filters.shape[1], len(tail)) - first
    damage[:stop] = 0
    left = innovations(model, damage)
    filters, precisions, targets = (
        np.zeros((2, model.filters.shape[1])),
        np.zeros((2, count)),
        np.zeros((2, count)),
    )
    for lag in range(filters.shape[1]):
        filters[0, lag] = model.filters[0, lag]
    filters[1, 0] = 1
    for t in range(count):
        precisions[0, t] = model.precisions[0, first + t]
        precisions[1, t] = 1 / variance if first + t < stop else 1e14
        targets[0, t] = left[first + t]
    factor = factorise(filters, precisions)
    click = solve(factor, weigh(filters, precisions, targets), np.zeros(0))
    for t in range(first, stop):
        damage[t] = click[t - first]
    return Box(damage, factor, (first, stop))


def tail_at_full_rate(box: range, free: np.ndarray, low: np.ndarray, offset: int) -> np.ndarray:
    """`low` is the damage in the low band, from `offset` frames before the window."""
    margin, count, first = LOW_REACH * LOW_STEP, len(low), (offset + box.stop) // LOW_STEP
    if first >= count:  # at a short latency, the low band may end within the box
        return np.zeros(LENGTH)
    rows = np.zeros((len(_WAVES) + 1, count * LOW_STEP + 2 * margin))
    after_box = rows[:-1, margin + offset + box.stop :]
    after_box[:] = _WAVES[:, : after_box.shape[1]]
    window = slice(margin + offset, margin + offset + LENGTH)
    rows[-1, window][box.start : box.stop] = free[box.start : box.stop]
    seen = to_low_band(rows)[:, first:]
    normal = seen[:-1].T @ seen[:-1]
    normal += TAIL_ERROR * normal.diagonal().mean() * np.eye(len(normal))
    return seen[:-1] @ np.linalg.solve(normal, low[first:] - seen[-1]) @ rows[:-1, window]


def with_tail_start(model: Model, box: Box, variance: float) -> Box:
    """The posterior mean if the tail's first milliseconds may be off by a mix of STARTS."""
    first, stop = box.span
    silence = model._replace(targets=np.zeros_like(model.targets))
    starts = np.zeros((len(STARTS), len(box.damage)))
    after_box = box.damage[stop:]
    starts[:, stop:] = START_ERROR * np.abs(after_box).max(initial=0) * STARTS[:, : len(after_box)]
    # Each with the change in the box that best leads up to it.
    changes = np.array([solve_box(silence, first, stop, variance, row).damage for row in starts])
    heard = -np.array([innovations(silence, change) for change in changes])
    weighted, in_box = heard * model.precisions[0], changes[:, first:stop]
    normal = weighted @ heard.T + in_box @ in_box.T / variance + np.eye(len(changes))
    pull = weighted @ innovations(model, box.damage) - in_box @ box.damage[first:stop] / variance
    return box._replace(damage=box.damage + np.linalg.solve(normal, pull) @ changes)


def boxed(model: Model, box: range, free: np.ndarray, tail: np.ndarray) -> Box | None:
    """The estimate under the box, unless it explains the audio much worse than `free`."""
    variance = float(np.square(free[box.start : box.stop]).mean()) + 1e-9
    best, lowest = None, MISFIT_RATIO * misfit(model, free) + HANDICAP
    for early, late in ((0, 0), (2, 0), (0, 2), (2, 2)):  # an outermost sample may be faint
        trial = solve_box(
            model, max(box.start - early, 0), min(box.stop + late, len(free)), variance, tail
        )
        if (cost := misfit(model, trial.damage) + 4 * (early + late)) < lowest:
            best, lowest = trial, cost
    return with_tail_start(model, best, variance) if best and tail.any() else best
