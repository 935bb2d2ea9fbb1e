"""The Gibbs sweeps: the click's bounds, then the tail and the hidden music, then σd²."""

from collections import defaultdict
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from streamthump.inference.published.excerpt import Bounds, Excerpt
from streamthump.inference.published.likelihood import HeadLikelihood

PRIOR_SHAPE = PRIOR_SCALE = 1e-4  # αd and βd of (14)
LONGEST_STEP = 5  # the paper's uniform proposal over ten values


class Tail(Protocol):
    """A tail model's place in the chain. `end` is the click's, where the tail starts."""

    def over_head(self, end: int) -> np.ndarray: ...

    def at_knots(self, end: int) -> np.ndarray: ...

    def body_log_density(self, end: int) -> float:
        """Less whatever does not depend on `end`."""

    def draw(self, likelihood: HeadLikelihood, bounds: Bounds, rng: Generator) -> None:
        """Move to the next sample, with the hidden music integrated out."""

    def tune(self, sweep: int) -> None:
        """Called after each draw of the burn-in."""

    def parameters(self) -> dict[str, float]: ...


class Chain(NamedTuple):
    head: np.ndarray  # the damage's posterior mean
    at_knots: np.ndarray
    traces: dict[str, np.ndarray]  # after burn-in


def draw_bounds(
    excerpt: Excerpt, likelihood: HeadLikelihood, tail: Tail, bounds: Bounds, rng: Generator
) -> Bounds:
    """Metropolis-Hastings on (29), as the deltas in (35) would reject every move.

    The click's two ends move in turn: the data pin down each, so a joint move is seldom taken.
    """

    def log_density(bounds: Bounds) -> float:
        in_head = likelihood.log_density(bounds, tail.over_head(bounds.end))
        return in_head + tail.body_log_density(bounds.end)

    held = log_density(bounds)
    for moves_onset in (True, False):
        step = int(2 * LONGEST_STEP * rng.random()) - LONGEST_STEP
        step += step >= 0
        onset, end = bounds
        proposal = Bounds(onset + step, end) if moves_onset else Bounds(onset, end + step)
        if excerpt.allows(proposal):
            proposed = log_density(proposal)
            if proposed - held > -rng.standard_exponential():
                bounds, held = proposal, proposed
    return bounds


def draw_variance(click: np.ndarray, rng: Generator) -> float:
    shape = PRIOR_SHAPE + len(click) / 2  # (43)
    scale = PRIOR_SCALE + click.dot(click) / 2  # (44)
    return scale / rng.standard_gamma(shape)


def run_chain(excerpt: Excerpt, tail: Tail, sweeps: int, burn_in: int, rng: Generator) -> Chain:
    bounds = excerpt.guess
    variance = PRIOR_SCALE + np.mean(excerpt.head[bounds.onset : bounds.end] ** 2)  # at x1 = 0
    head, at_knots = np.zeros(len(excerpt.head)), np.zeros(len(excerpt.knots))
    traces = defaultdict(list)
    for sweep in range(sweeps):
        likelihood = HeadLikelihood(excerpt, variance)
        bounds = draw_bounds(excerpt, likelihood, tail, bounds, rng)
        tail.draw(likelihood, bounds, rng)  # the first factor of (20)
        over_head = tail.over_head(bounds.end)
        click = likelihood.draw_click(bounds, over_head, rng.standard_normal(bounds.length))
        variance = draw_variance(click, rng)
        if sweep < burn_in:
            tail.tune(sweep)
            continue
        head += over_head
        head[bounds.onset : bounds.end] += click
        at_knots += tail.at_knots(bounds.end)
        drawn = {"n0": excerpt.start + bounds.onset, "M": bounds.length, "σd²": variance}
        for name, value in (drawn | tail.parameters()).items():
            traces[name].append(value)
    kept = sweeps - burn_in
    return Chain(head / kept, at_knots / kept, {name: np.array(t) for name, t in traces.items()})
