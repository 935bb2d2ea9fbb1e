"""One channel's evidence on a tail, whitened so that any tail model becomes a plain regression.

Its first rows come from the full-rate head; the rest are the low band, through an AR model of the
music there. What is still unknown of the click is folded in as noise on the first few of those.
"""

from typing import NamedTuple

import numpy as np

from streamthump.inference.compiled import kernel
from streamthump.inference.head import Head, click_mean
from streamthump.inference.knots import EDGE_STEPS, EXTRA_KNOTS, HEAD_KNOTS, Knots
from streamthump.inference.linalg import (
    add_scaled,
    backward,
    band_forward,
    cholesky,
    dot,
    fir,
    forward,
)


class LowBand(NamedTuple):
    """A channel's low band, less the click's mean."""

    samples: np.ndarray
    first_heard: int  # samples before this one precede the stream
    lead: int  # samples before the first that the pulse touches
    edge: np.ndarray  # (samples, HEAD_KNOTS): from there until samples equal knots
    click_spread: np.ndarray  # V: the click's error adds N(0, V Vᵀ) from there on
    head: Head

    @property
    def tail_start(self) -> int:
        return self.lead + len(self.edge) - EDGE_STEPS


class Observation(NamedTuple):
    head_factor: np.ndarray
    edge: np.ndarray
    whitener: np.ndarray
    weights: np.ndarray  # under 1 where the music is less predictable than usual
    click_response: np.ndarray  # of the weighted rows to each low-band sample of the click
    click_factor: np.ndarray
    target: np.ndarray


def steps_before_tail(click_length: int, step: int) -> int:
    """How many low-band samples before the tail's start the click touches."""
    return -(-click_length // step) + 1


@kernel
def remove_click_mean(
    samples: np.ndarray, first_heard: int, lead: int, head: Head, knots: Knots
) -> LowBand:
    length = len(head.pull)
    before = (length + knots.step - 1) // knots.step + 1
    spread, edge = np.zeros((before + 2, length)), np.zeros((before + EDGE_STEPS, HEAD_KNOTS))
    for row in range(EDGE_STEPS + 1):
        add_scaled(edge[before - 1 + row], knots.edge[row], 1.0)
    samples = samples.copy()
    for row in range(len(spread)):
        first_tap = length + (row - before - 2) * knots.step
        for i in range(max(first_tap, 0), min(first_tap + len(knots.low_pass), length)):
            spread[row, i] = knots.low_pass[i - first_tap]
        band_forward(head.band, spread[row])
        samples[lead + row] -= dot(spread[row], head.pull)
        for j in range(HEAD_KNOTS):
            edge[row, j] -= dot(spread[row], head.coupling[j])
    return LowBand(samples, first_heard, lead, edge, spread, head)


@kernel
def add_low_band(edge: np.ndarray, values: np.ndarray, out: np.ndarray, scale: float) -> None:
    """Add a tail's low band to `out`, which starts at the first sample that the pulse touches."""
    for row in range(len(edge)):
        out[row] += scale * dot(edge[row], values)
    add_scaled(out[len(edge) :], values[EDGE_STEPS + EXTRA_KNOTS :], scale)


@kernel
def observe(low: LowBand, whitener: np.ndarray, weights: np.ndarray) -> Observation:
    order, touched = len(whitener) - 1, len(low.click_spread)
    size = min(touched + order, len(weights))
    response, covariance = np.zeros((size, touched)), np.zeros((size, size))
    spread, mixed = np.zeros((touched, touched)), np.zeros((size, touched))
    for i in range(touched):
        for j in range(touched):
            spread[i, j] = dot(low.click_spread[i], low.click_spread[j])
        for row in range(i, min(i + order + 1, size)):
            response[row, i] = weights[row] * whitener[row - i]
    for row in range(size):
        for j in range(touched):
            mixed[row, j] = dot(response[row], spread[j])
        for other in range(row + 1):
            covariance[row, other] = dot(mixed[row], response[other])
        covariance[row, row] += 1
    factor = cholesky(covariance)
    target = np.zeros(HEAD_KNOTS + len(weights))
    add_scaled(target[:HEAD_KNOTS], low.head.target, 1.0)
    whitened = fir(whitener, low.samples[low.lead - order :])
    for row in range(len(weights)):
        target[HEAD_KNOTS + row] = weights[row] * whitened[row]
    forward(factor, target[HEAD_KNOTS:])
    return Observation(low.head.factor, low.edge, whitener, weights, response, factor, target)


@kernel
def whiten(observation: Observation, tails: np.ndarray) -> np.ndarray:
    """The rows that each tail, given by its knot values, would add to the target."""
    order, count = len(observation.whitener) - 1, len(observation.weights)
    out = np.zeros((len(tails), HEAD_KNOTS + count))
    low = np.zeros(order + count)
    for k in range(len(tails)):
        for i in range(HEAD_KNOTS):
            if tails[k, i]:
                add_scaled(out[k, : i + 1], observation.head_factor[i], tails[k, i])
        for i in range(len(low)):
            low[i] = 0
        add_low_band(observation.edge, tails[k], low[order:], 1.0)
        first, last = 0, count
        while last > 0 and low[order + last - 1] == 0:
            last -= 1
        while first < last and low[order + first] == 0:
            first += 1
        whitened = fir(observation.whitener, low[first : last + 2 * order])
        rows, weights = out[k, HEAD_KNOTS + first :], observation.weights[first:]
        for i in range(len(whitened)):
            rows[i] = weights[i] * whitened[i]
        if first < len(observation.click_factor):
            forward(observation.click_factor, out[k, HEAD_KNOTS:])
    return out


def log_likelihood(observation: Observation, values: np.ndarray) -> float:
    """Of one tail. It can be compared between different models of the music."""
    misfit = observation.target - whiten(observation, values[None])[0]
    scales = np.log(observation.whitener[0] * observation.weights).sum()
    return scales - np.log(observation.click_factor.diagonal()).sum() - misfit @ misfit / 2


def music_under(low: LowBand, values: np.ndarray) -> np.ndarray:
    """The low band with a tail taken out."""
    music = low.samples.copy()
    add_low_band(low.edge, values, music[low.lead :], -1.0)
    return music


def click_given_tail(low: LowBand, observation: Observation, values: np.ndarray) -> np.ndarray:
    """The click's posterior mean, from both bands."""
    misfit = (observation.target - whiten(observation, values[None])[0])[HEAD_KNOTS:]
    backward(observation.click_factor, misfit)
    low_pull = misfit[: len(observation.click_factor)] @ observation.click_response
    return click_mean(low.head, values, low_pull @ low.click_spread)
