"""Estimates an accepted click again, with more care."""

import numpy as np

from streamthump.dsp.bands import LOW_STEP
from streamthump.dsp.ring import Ring
from streamthump.inference.box import Box, boxed, tail_at_full_rate
from streamthump.inference.channels import join_axes
from streamthump.inference.click_window import AFTER, BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate, PairEstimate, TailEstimate
from streamthump.inference.long_term import CONTEXT, LongTerm, with_long_term
from streamthump.inference.sampler import run_chain
from streamthump.inference.second_look import fit_long_terms, look_again

LEAST_REFINED = 1.0  # times the music's RMS; a smaller click gains too little for the work


def _audio_around(click: ClickEstimate, stream: Ring) -> np.ndarray:
    """(pairs, 2, frames), as far as the stream has come."""
    stop = min(click.frame + AFTER + CONTEXT, stream.end)
    return stream.read(click.frame - BEFORE - CONTEXT, stop).reshape(len(click.pairs), 2, -1)


def _sampled_axes(
    pair: PairEstimate, long_terms: list[LongTerm], frame: int, sweeps: int, burn_in: int
) -> np.ndarray:
    """The click's frame seeds the chain, so every run gives the same."""
    axes, rng = np.zeros((2, LENGTH)), np.random.default_rng(abs(frame))
    for axis, model in enumerate(look_again(pair, long_terms)):
        length = (1, 0) if axis else (sweeps, burn_in)  # the second holds little of the click
        axes[axis] = run_chain(model, long_terms[axis], *length, rng)
    return axes


def as_sampled(
    click: ClickEstimate, stream: Ring, sweeps: int = 1, burn_in: int = 0
) -> ClickEstimate:
    """The click by the Gibbs chain. One sweep draws nothing, and will do for a small click."""
    if click.peak < LEAST_REFINED * click.level:
        return click
    parts = []
    for pair, audio in zip(click.pairs, _audio_around(click, stream), strict=True):
        axes = _sampled_axes(pair, fit_long_terms(pair, audio), click.frame, sweeps, burn_in)
        parts.append(join_axes(pair.mixing, axes))
    return click._replace(damage=np.concatenate(parts))


def _box_of(click: ClickEstimate, index: int, tail: TailEstimate | None) -> Box | None:
    pair, smooth = click.pairs[index], np.zeros(LENGTH)
    if not pair.box:
        return None
    if tail:
        first, offset = divmod(click.frame - BEFORE, LOW_STEP)
        low = tail.damage[2 * index : 2 * index + 2, first - tail.start :]
        low = pair.unmixing[0] @ low[:, : LENGTH // LOW_STEP + 1]
        smooth = tail_at_full_rate(pair.box, pair.axes[0], low, offset)
    return boxed(pair.models[0], pair.box, pair.axes[0], smooth)


def as_box(click: ClickEstimate, stream: Ring, tail: TailEstimate | None) -> ClickEstimate | None:
    """The click as a box with this tail, or with none. None if it has no such form."""
    boxes = [box for index in range(len(click.pairs)) if (box := _box_of(click, index, tail))]
    if len(boxes) < len(click.pairs):
        return None
    parts = []
    for pair, audio, box in zip(click.pairs, _audio_around(click, stream), boxes, strict=True):
        long_terms, other = fit_long_terms(pair, audio), np.zeros(LENGTH)
        damage = with_long_term(pair.models[0], long_terms[0], *box)
        if len(long_terms) > 1:
            other = _sampled_axes(pair, long_terms, click.frame, 1, 0)[1]
            other *= np.cumsum(damage != 0) > 0 if tail else damage != 0
        parts.append(join_axes(pair.mixing, np.array([damage, other])))
    return click._replace(damage=np.concatenate(parts))
