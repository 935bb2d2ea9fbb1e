"""Puts the paper's shape in place of a tail's free estimate, where the evidence chooses it.

Six numbers can be found far more exactly than a free curve, if the tail does have that shape.
Times are low-band samples.
"""

import numpy as np

from streamthump.dsp.bands import LOW_REACH
from streamthump.inference.shape_fit import Site, fit_shape, music_model
from streamthump.inference.shape_guess import guess_shape
from streamthump.inference.strike import Strike
from streamthump.inference.tail import MUSIC_ORDER
from streamthump.settings import Settings

FEWEST_SAMPLES = 16
LEAST_TAIL = 0.5  # its peak, over the music's RMS in this band
MOST_EARLIER = 0.2  # of its peak: on more of an earlier tail than this, the sum has no such shape
LEAST_LIKENESS = 0.7  # the share of the free estimate that some shape of the grid must explain
LEAST_KEPT = 0.5  # of the free estimate; the AR model can pass a whole tail off as music
HANDICAP = 0.15  # in log likelihood a sample: what the free estimate gains by its freedom alone


def _stands_clear(signal: np.ndarray, free: np.ndarray, first: int, peak: float) -> bool:
    """Of the music, and of any earlier tail."""
    earlier = np.abs(free[first - LOW_REACH : first]).max()
    return bool(peak >= LEAST_TAIL * np.std(signal - free) and earlier <= MOST_EARLIER * peak)


def _explains_as_much(
    signal: np.ndarray, shaped: np.ndarray, free: np.ndarray, span: slice, settings: Settings
) -> bool:
    fits = [music_model(signal, d, settings).log_likelihoods[span].sum() for d in (shaped, free)]
    return bool(fits[0] + HANDICAP * (span.stop - span.start) > fits[1])


def shape_tail(
    signal: np.ndarray, free: np.ndarray, strike: Strike, stop: int, settings: Settings
) -> tuple[np.ndarray, np.ndarray] | None:
    """One axis of a window's damage with a shape from the strike up to `stop`; or None.

    `free` is the estimate so far, and `strike` is of this axis and counts from the window's start.
    The second array is the shape that the next window should start from.
    """
    is_demanded = settings.tail_model == "shape"
    span = slice(max(int(strike.onset) - LOW_REACH, MUSIC_ORDER), stop)
    tail = slice(max(round(strike.tail_start), span.start), stop)
    if stop - tail.start < FEWEST_SAMPLES:
        return None
    peak = np.abs(free[tail][2:]).max() + 1e-30
    if not (is_demanded or _stands_clear(signal, free, span.start, peak)):
        return None
    guess, likeness = guess_shape(free[tail] / peak)
    earlier = [strike.shapes] if strike.shapes.any() else []  # which the coarse grid may miss
    if not (is_demanded or earlier or likeness >= LEAST_LIKENESS):
        return None
    site = Site.after(strike, free, span, peak)
    shape, shaped = fit_shape(signal, free, site, [guess, *earlier], settings)
    keeps_tail = shaped[tail] @ free[tail] > LEAST_KEPT * (free[tail] @ free[tail])
    if keeps_tail and _explains_as_much(signal, shaped, free, span, settings):
        return shaped, shape
    return (shaped, strike.shapes) if is_demanded else None


def shape_tails(
    signals: np.ndarray, axes: np.ndarray, strikes: list[Strike], wanted: range, settings: Settings
) -> bool:
    """Shape the damage in `axes` after each strike that bears on `wanted`. False if none fits."""
    is_shaped, ends = False, [int(strike.onset) - 2 for strike in strikes[1:]]
    for strike, end in zip(strikes, [*ends, signals.shape[1]], strict=False):
        if strike.onset < wanted.stop and end > wanted.start:
            for axis in np.flatnonzero(signals.any(axis=1)):
                signal = signals[axis].astype(float)
                own = strike._replace(click=strike.click[axis], shapes=strike.shapes[axis])
                if fit := shape_tail(signal, axes[axis], own, min(end, len(signal)), settings):
                    (axes[axis], strike.shapes[axis]), is_shaped = fit, True
    return is_shaped
