"""Estimates an accepted click again, with more care."""

import numpy as np
from numpy.random import Generator

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, WORKING_RATE, to_low_band
from streamthump.dsp.ring import Ring
from streamthump.inference.box import boxed
from streamthump.inference.channels import join_axes
from streamthump.inference.click_window import AFTER, BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate, PairEstimate, TailEstimate
from streamthump.inference.long_term import CONTEXT, LongTerm, fit_long_term, with_long_term
from streamthump.inference.sampler import run_chain

TAIL_PITCHES = np.linspace(17, 183, 6)  # hertz, of the waves that carry a tail back to its click
TAIL_SIZES = 1 / (1 + (TAIL_PITCHES / 100) ** 2)  # how large each is expected to be
TAIL_ERROR = 0.01  # of the low band's estimate, as a share of a wave's power


def _tail_at_full_rate(box: range, free: np.ndarray, low: np.ndarray, offset: int) -> np.ndarray:
    """`low` is the damage in the low band, from `offset` frames before the window."""
    margin, count = LOW_REACH * LOW_STEP, len(low)
    times = np.arange(count * LOW_STEP + 2 * margin) - margin - offset - box.stop
    waves = np.exp(2j * np.pi / WORKING_RATE * np.outer(TAIL_PITCHES, times))
    waves *= np.outer(TAIL_SIZES, times >= 0)
    rows = np.vstack([waves.real, waves.imag, np.zeros(len(times))])
    window = slice(margin + offset, margin + offset + LENGTH)
    rows[-1, window][box.start : box.stop] = free[box.start : box.stop]
    first = (offset + box.stop) // LOW_STEP
    seen = to_low_band(rows)[:, first:]
    normal = seen[:-1].T @ seen[:-1]
    normal += TAIL_ERROR * normal.diagonal().mean() * np.eye(len(normal))
    return seen[:-1] @ np.linalg.solve(normal, low[first:] - seen[-1]) @ rows[:-1, window]


def _long_term(pair: PairEstimate, audio: np.ndarray, axis: int) -> LongTerm:
    return fit_long_term(pair.unmixing[axis] @ audio, pair.models[axis], pair.axes[axis])


def _second_axis(pair: PairEstimate, audio: np.ndarray, rng: Generator) -> np.ndarray:
    """It holds too little of the click to be worth more than the chain's start."""
    if len(pair.models) < 2:
        return pair.axes[1]
    return run_chain(pair.models[1], _long_term(pair, audio, 1), 1, 0, rng)


def _as_box(
    pair: PairEstimate, audio: np.ndarray, low: np.ndarray | None, offset: int, rng: Generator
) -> np.ndarray | None:
    """The click as a box with the tail in `low`, or with none. None if it has no such form."""
    model, free, tail = pair.models[0], pair.axes[0], np.zeros(LENGTH)
    if low is not None:
        tail = _tail_at_full_rate(pair.box, free, pair.unmixing[0] @ low, offset)
    if (box := boxed(model, pair.box, free, tail)) is None:
        return None
    damage = with_long_term(model, _long_term(pair, audio, 0), *box)
    is_changed = damage != 0 if low is None else np.cumsum(damage != 0) > 0
    return join_axes(pair.mixing, np.array([damage, _second_axis(pair, audio, rng) * is_changed]))


def _pairs_and_rng(
    click: ClickEstimate, stream: Ring
) -> tuple[list[tuple[PairEstimate, np.ndarray]], Generator]:
    """Each pair with the audio around it. The click's place is the seed, so every run agrees."""
    audio = stream.read(
        click.frame - BEFORE - CONTEXT, min(click.frame + AFTER + CONTEXT, stream.end)
    )
    pairs = zip(click.pairs, audio.reshape(len(click.pairs), 2, -1), strict=True)
    return list(pairs), np.random.default_rng(abs(click.frame))


def as_box(click: ClickEstimate, stream: Ring, tail: TailEstimate | None) -> ClickEstimate | None:
    """The click as a box with this tail, or with none. None if it has no such form."""
    if not all(pair.box for pair in click.pairs):
        return None
    first, offset = divmod(click.frame - BEFORE, LOW_STEP)
    (pairs, rng), parts = _pairs_and_rng(click, stream), []
    for index, (pair, audio) in enumerate(pairs):
        low = None
        if tail:
            low = tail.damage[2 * index : 2 * index + 2, first - tail.start :]
            low = low[:, : LENGTH // LOW_STEP + 1]
        if (part := _as_box(pair, audio, low, offset, rng)) is None:
            return None
        parts.append(part)
    return click._replace(damage=np.concatenate(parts))


def as_sampled(
    click: ClickEstimate, stream: Ring, sweeps: int = 1, burn_in: int = 0
) -> ClickEstimate:
    """The click by the Gibbs chain. One sweep draws nothing, and will do for a small click."""
    (pairs, rng), parts = _pairs_and_rng(click, stream), []
    for pair, audio in pairs:
        first = run_chain(pair.models[0], _long_term(pair, audio, 0), sweeps, burn_in, rng)
        parts.append(join_axes(pair.mixing, np.array([first, _second_axis(pair, audio, rng)])))
    return click._replace(damage=np.concatenate(parts))
