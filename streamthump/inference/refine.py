"""Estimates an accepted click again, with more care."""

import numpy as np

from streamthump.dsp.bands import LOW_STEP
from streamthump.dsp.compiled import kernel
from streamthump.dsp.ring import Ring
from streamthump.inference.box import Box, boxed, tail_at_full_rate
from streamthump.inference.click import click_model
from streamthump.inference.click_window import AFTER, BEFORE, LENGTH, ClickWindow
from streamthump.inference.estimate import ClickEstimate, TailEstimate, in_channels
from streamthump.inference.long_term import (
    CONTEXT,
    NO_LONG_TERM,
    LongTerm,
    long_term_mean,
    with_long_term,
)
from streamthump.inference.sampler import run_chain
from streamthump.inference.second_look import fit_long_terms, look_again


@kernel
def _axis_mean(
    window: ClickWindow, outputs: np.ndarray, axis: int, long_term: LongTerm
) -> np.ndarray:
    """As a chain of one sweep gives it, but with no generator, which numba is slow to read."""
    return long_term_mean(click_model(window, outputs, axis), long_term)


def _box_of(click: ClickEstimate, index: int, tail: TailEstimate | None) -> Box | None:
    pair, smooth = click.pairs[index], np.zeros(LENGTH)
    if not pair.has_box:
        return None
    box = range(*pair.box)
    if tail:
        first, offset = divmod(click.frame - BEFORE, LOW_STEP)
        low = tail.damage[2 * index : 2 * index + 2, first - tail.start :]
        low = pair.unmixing[0] @ low[:, : LENGTH // LOW_STEP + 1]
        smooth = tail_at_full_rate(box, pair.axes[0], low, offset)
    return boxed(click_model(pair.window, pair.outputs, 0), box, pair.axes[0], smooth)


class Refiner:
    """A click under `least_peak` times the music's RMS is spared the long-term predictor's work."""

    def __init__(self, stream: Ring, least_peak: float) -> None:
        self._stream, self._least_peak = stream, least_peak
        self._rng = np.random.default_rng(0)
        self._first_state = self._rng.bit_generator.state

    def as_sampled(self, click: ClickEstimate, sweeps: int = 1, burn_in: int = 0) -> ClickEstimate:
        """The click by the Gibbs chain. One sweep draws nothing, and will do for a small click."""
        parts = []
        for pair, long_terms in zip(click.pairs, self._long_terms(click), strict=True):
            if sweeps == 1 and not long_terms:
                return click
            axes, window = pair.axes.copy(), pair.window
            outputs = look_again(pair, long_terms) if long_terms else pair.outputs
            for axis, long_term in enumerate(long_terms or [NO_LONG_TERM]):
                if axis or sweeps == 1:  # the second holds little damage
                    axes[axis] = _axis_mean(window, outputs, axis, long_term)
                else:
                    model = click_model(window, outputs, axis)
                    axes[axis] = run_chain(model, long_term, sweeps, burn_in, self._fresh_rng())
            parts.append(in_channels(pair, axes))
        return click._replace(damage=np.concatenate(parts))

    def as_box(self, click: ClickEstimate, tail: TailEstimate | None) -> ClickEstimate | None:
        """The click as a box with this tail, or with none. None if it has no such form."""
        boxes = [box for i in range(len(click.pairs)) if (box := _box_of(click, i, tail))]
        if len(boxes) < len(click.pairs):
            return None
        parts = []
        for pair, box, long_terms in zip(click.pairs, boxes, self._long_terms(click), strict=True):
            damage, other = box.damage, pair.axes[1]
            if long_terms:
                model = click_model(pair.window, pair.outputs, 0)
                damage = with_long_term(model, long_terms[0], *box)
            if len(long_terms) > 1:
                other = _axis_mean(pair.window, look_again(pair, long_terms), 1, long_terms[1])
            is_changed = np.cumsum(damage != 0) > 0 if tail else damage != 0
            parts.append(in_channels(pair, np.array([damage, other * is_changed])))
        return click._replace(damage=np.concatenate(parts))

    def _long_terms(self, click: ClickEstimate) -> list[list[LongTerm]]:
        """For each pair, one for each of its axes; or none, if the click is too small."""
        if not click.peak > self._least_peak * click.level:
            return [[] for _ in click.pairs]
        stop = min(click.frame + AFTER + CONTEXT, self._stream.end)
        audio = self._stream.read(click.frame - BEFORE - CONTEXT, stop)
        return list(map(fit_long_terms, click.pairs, audio.reshape(len(click.pairs), 2, -1)))

    def _fresh_rng(self) -> np.random.Generator:
        """Every chain has the same draws, so that no click's repair depends on another's.

        A new generator would take numba far longer to read.
        """
        self._rng.bit_generator.state = self._first_state
        return self._rng
