"""Estimates an accepted click again, with more care."""

import numpy as np

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, to_low_band
from streamthump.inference.box import boxed
from streamthump.inference.channels import join_axes
from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.inference.sampler import run_chain
from streamthump.settings import Settings

DEGREE = 3  # of the polynomial that carries the tail back to the click's end
SKIPPED = 0.8  # low-band samples after the click, which the click's own error spoils


def _tail_at_full_rate(
    box: range, free: np.ndarray, low: np.ndarray, offset: int
) -> np.ndarray | None:
    """`low` is the damage in the low band, from `offset` frames before the window."""
    margin, count = LOW_REACH * LOW_STEP, len(low)
    times = (np.arange(count * LOW_STEP + 2 * margin) - margin - offset - box.stop) / LENGTH
    rows = np.vstack([np.vander(times, DEGREE + 1).T * (times >= 0), np.zeros(len(times))])
    window = slice(margin + offset, margin + offset + LENGTH)
    rows[-1, window][box.start : box.stop] = free[box.start : box.stop]
    is_used = np.arange(count) > (offset + box.stop) / LOW_STEP + SKIPPED
    if is_used.sum() <= DEGREE + 1:
        return None
    seen = to_low_band(rows)[:, is_used]
    weights = np.linalg.lstsq(seen[:-1].T, low[is_used] - seen[-1])[0]
    return weights @ rows[:-1, window]


def as_box(click: ClickEstimate, tail: TailEstimate | None) -> ClickEstimate | None:
    """The click as a box with this tail, or with none. None if it has no such form."""
    first, offset = divmod(click.frame - BEFORE, LOW_STEP)
    parts = []
    for index, (axes, mixing, model, box) in enumerate(click.pairs):
        if not box:
            return None
        smooth: np.ndarray | None = np.zeros(LENGTH)
        if tail:
            low = tail.damage[2 * index : 2 * index + 2, first - tail.start :][
                :, : LENGTH // LOW_STEP + 1
            ]
            smooth = _tail_at_full_rate(
                box, axes[0], np.linalg.pinv(mixing, rtol=1e-9)[0] @ low, offset
            )
        if smooth is None or (damage := boxed(model, box, axes[0], smooth)) is None:
            return None
        other = axes[1] * (np.cumsum(damage != 0) > 0 if tail else damage != 0)
        parts.append(join_axes(mixing, np.array([damage, other])))
    return click._replace(damage=np.concatenate(parts))


def as_sampled(click: ClickEstimate, settings: Settings) -> ClickEstimate:
    """The click by the Gibbs chain. Its place seeds the chain, so every run gives the same."""
    rng, parts = np.random.default_rng(abs(click.frame)), []
    for axes, mixing, model, _ in click.pairs:
        sampled = run_chain(model, settings.iterations, settings.burn_in, rng)
        parts.append(join_axes(mixing, np.array([sampled, axes[1]])))
    return click._replace(damage=np.concatenate(parts))
