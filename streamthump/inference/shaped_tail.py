"""Puts the paper's shape in place of a tail's free estimate, where the evidence chooses it.

Six numbers can be found far more exactly than a free curve, if the tail does have that shape.
Times are low-band samples.
"""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import convolve
from streamthump.dsp.bands import LOW_RATE, LOW_REACH, LOW_STEP, mid_and_side, to_low_band
from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate
from streamthump.inference.extent import find_extent
from streamthump.inference.shape import PRIOR_MEAN, Observation, climb, curve, run_shape_chain
from streamthump.inference.shape_guess import guess_shape
from streamthump.inference.tail import MUSIC_ORDER, bass_order, fit_bass
from streamthump.settings import Settings

FEWEST_SAMPLES = 16
LEAST_TAIL = 0.5  # its peak, over the music's RMS in this band
MOST_EARLIER = 0.2  # of its peak: on more of an earlier tail than this, the sum has no such shape
LEAST_LIKENESS = 0.7  # the share of the free estimate that some shape of the grid must explain
LEAST_KEPT = 0.5  # of the free estimate; the AR model can pass a whole tail off as music
ROUNDS, CLIMB_STEPS = 2, 7
CLICK_ERROR = 0.1  # of the tail's peak: how far off the click's own low band may be
LOCAL = np.hanning(27) / np.hanning(27).sum()  # over which the music's variance is steady
HANDICAP = 0.15  # in log likelihood a sample: what the free estimate gains by its freedom alone


class Strike(NamedTuple):
    """A click that may start a tail."""

    onset: float
    tail_start: float
    origin: int  # of the two arrays
    click: np.ndarray  # (channels, samples)
    step: np.ndarray  # rises from 0 to 1 at the tail's start
    shapes: np.ndarray  # the last that fitted, in a row for each axis; zeros until one has

    def seen_from(self, start: int, pair: int, scale: float) -> "Strike":
        """In a window's own times and units, with the click as the mid and side of one pair."""
        own = slice(2 * pair, 2 * pair + 2)
        times = self.onset - start, self.tail_start - start, self.origin - start
        return Strike(*times, mid_and_side(self.click[own]) / scale, self.step, self.shapes[own])


def strike_of(click: ClickEstimate) -> Strike:
    extent, first = find_extent(click, True, -LENGTH), click.frame - BEFORE
    origin, margin = first // LOW_STEP - LOW_REACH, 2 * LOW_REACH * LOW_STEP
    rows = np.zeros((len(click.damage) + 1, LENGTH + LOW_STEP + 2 * margin))
    start, length = margin + first % LOW_STEP, extent.click_end - first
    rows[:-1, start : start + length] = (click.damage * extent.weights)[:, :length]
    rows[-1, start + length :] = 1
    low = to_low_band(rows)
    times = extent.onset / LOW_STEP, extent.click_end / LOW_STEP, origin
    return Strike(*times, low[:-1], low[-1], np.zeros((len(click.damage), len(PRIOR_MEAN))))


def _placed(values: np.ndarray, start: int, count: int, after: float) -> np.ndarray:
    return np.interp(np.arange(count) - start, np.arange(len(values)), values, 0, after)


def _music_model(
    signal: np.ndarray, damage: np.ndarray, settings: Settings
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The whitener, the weights on what it leaves, and each sample's log likelihood."""
    whitener = fit_bass(signal, damage, bass_order(settings))
    squares = convolve(whitener, signal - damage) ** 2
    variances = np.convolve(squares, LOCAL, "same") + 0.2
    return (
        whitener,
        variances**-0.5,
        np.log(whitener[0]) - (np.log(variances) + squares / variances) / 2,
    )


def shape_tail(
    signal: np.ndarray,
    free: np.ndarray,
    strike: Strike,
    stop: int,
    settings: Settings,
) -> np.ndarray | None:
    """One axis of a window's damage, with a shape from the strike up to `stop`; or None.

    `free` is the estimate so far, and `strike` is of this axis and counts from the window's start.
    A shape that fits is kept in it, for the next window.
    """
    is_demanded, count = settings.tail_model == "shape", len(signal)
    first = max(int(strike.onset) - LOW_REACH, MUSIC_ORDER)
    tail_start = max(round(strike.tail_start), first)
    if stop - tail_start < FEWEST_SAMPLES:
        return None
    peak = np.abs(free[tail_start + 2 : stop]).max() + 1e-30
    if not is_demanded and peak < LEAST_TAIL * np.std(signal - free):
        return None
    if not is_demanded and np.abs(free[first - LOW_REACH : first]).max() > MOST_EARLIER * peak:
        return None
    guess, likeness = guess_shape(free[tail_start:stop] / peak)
    has_fitted = strike.shapes.any()  # the coarse grid may miss what an earlier window found
    if not (is_demanded or has_fitted) and likeness < LEAST_LIKENESS:
        return None
    starts = [guess, strike.shapes] if has_fitted else [guess]
    span = slice(first, stop)
    times = (np.arange(first, stop) - max(strike.tail_start, first - 20)).clip(0) / LOW_RATE
    step = peak * _placed(strike.step, strike.origin, count, 1)[span]
    bare = free.copy()
    bare[span] = _placed(strike.click, strike.origin, count, 0)[span]
    head = np.arange(max(int(strike.onset) - 1 - first, 0), tail_start + 3 - first)
    plain = Observation(
        times,
        step,
        np.ones(1),
        np.full(len(times), 20 / peak),
        np.zeros((0, len(times))),
        (free - bare)[span] * 20 / peak,
    )
    shape, _ = min((climb(start, plain, CLIMB_STEPS) for start in starts), key=lambda fit: fit[1])
    shaped = bare.copy()
    shaped[span] += step * curve(shape, times, False)[0]
    for _ in range(ROUNDS):
        whitener, weights, _ = _music_model(signal, shaped, settings)
        columns = np.zeros((len(times) + len(head), len(head)))
        for column, sample in enumerate(head):
            taps = whitener[: len(times) - sample]
            columns[sample : sample + len(taps), column] = (
                taps * weights[first + sample :][: len(taps)]
            )
        columns[len(times) :] = np.eye(len(head)) / (CLICK_ERROR * peak)
        basis, triangle = np.linalg.qr(columns)
        heard = np.append((convolve(whitener, signal - bare) * weights)[span], np.zeros(len(head)))
        seen = Observation(
            times,
            step,
            whitener,
            weights[span].copy(),
            basis.T.copy(),
            heard - basis @ (heard @ basis),
        )
        shape, _ = climb(shape, seen, CLIMB_STEPS)
        tail = curve(shape, times, False)[0]
        if is_demanded:
            rng = np.random.default_rng(first)
            tail = run_shape_chain(
                shape, seen, settings.shape_iterations, settings.shape_iterations // 2, rng
            )
        left = heard[: len(times)] - convolve(whitener, step * tail) * weights[span]
        shaped = bare.copy()
        shaped[span] += step * tail
        shaped[first + head] += np.linalg.solve(triangle, left @ basis[: len(times)])
    fits = [_music_model(signal, damage, settings)[2][span].sum() for damage in (shaped, free)]
    found = free[tail_start:stop]
    keeps_tail = shaped[tail_start:stop] @ found > LEAST_KEPT * (found @ found)
    is_as_good = keeps_tail and fits[0] + HANDICAP * len(times) > fits[1]
    if is_as_good:
        strike.shapes[:] = shape
    return shaped if is_demanded or is_as_good else None


def shape_tails(
    signals: np.ndarray,
    axes: np.ndarray,
    strikes: list[Strike],
    wanted: range,
    settings: Settings,
) -> bool:
    """Shape the damage in `axes` after each strike that bears on `wanted`. False if none fits."""
    is_shaped, ends = False, [int(strike.onset) - 2 for strike in strikes[1:]]
    for strike, end in zip(strikes, [*ends, signals.shape[1]], strict=False):
        if strike.onset < wanted.stop and end > wanted.start:
            for axis in np.flatnonzero(signals.any(axis=1)):
                signal = signals[axis].astype(float)
                own = strike._replace(click=strike.click[axis], shapes=strike.shapes[axis])
                shaped = shape_tail(signal, axes[axis], own, min(end, len(signal)), settings)
                if shaped is not None:
                    axes[axis], is_shaped = shaped, True
    return is_shaped
