"""The Gibbs chain over a click's onset n0, length M, hidden music and variance σd²."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from streamthump.inference.click_likelihood import (
    add_log_likelihoods,
    build_click_model,
    draw_click,
    factorise,
)
from streamthump.inference.compiled import kernel
from streamthump.inference.linalg import dot

PRIOR_SHAPE = PRIOR_SCALE = 1e-4  # the inverse gamma's α and β
PROPOSALS_PER_SWEEP = 3


class ChainPlan(NamedTuple):
    onset_count: int  # n0 runs from 0 to this, less 1
    longest: int  # M runs from 1 to this
    proposal_reach: int  # n0 moves by up to this
    first_onset: int
    first_variance: float
    sweeps: int


class ClickTrace(NamedTuple):
    onsets: np.ndarray
    lengths: np.ndarray
    variances: np.ndarray  # (sweeps, channels)


@kernel
def draw_length(log_likelihoods: np.ndarray, uniform: float) -> tuple[int, float]:
    """M from its conditional, and the log likelihood of the onset with M summed out."""
    best = -np.inf
    for value in log_likelihoods:
        best = max(best, value)
    cumulative = np.zeros(len(log_likelihoods))
    total = 0.0
    for m in range(len(cumulative)):
        if log_likelihoods[m] > best - 30:
            total += np.exp(log_likelihoods[m] - best)
        cumulative[m] = total
    length = 1
    while length < len(cumulative) and cumulative[length - 1] <= uniform * total:
        length += 1
    return length, best + np.log(total)


@kernel
def run_click_chain(
    signals: np.ndarray,
    whiteners: np.ndarray,
    tail_functions: np.ndarray,
    plan: ChainPlan,
    rng: Generator,
) -> ClickTrace:
    """All channels share n0 and M; each has its own σd².

    The Metropolis-Hastings step moves n0 uniformly and draws M from its conditional. Moving
    either alone would stall, as the data pin down the click's two ends, not its length.
    """
    channels = range(len(signals))
    models = [
        build_click_model(signals[c], whiteners[c], tail_functions, plan.longest) for c in channels
    ]
    onsets, lengths = np.zeros(plan.sweeps, np.int64), np.zeros(plan.sweeps, np.int64)
    history = np.zeros((plan.sweeps, len(signals)))
    onset, length = plan.first_onset, 1
    variances = np.zeros(len(signals))
    variances[:] = plan.first_variance
    for sweep in range(plan.sweeps):
        factors = [factorise(models[c], variances[c]) for c in channels]
        proposal, held = onset, -np.inf  # the first pass scores the current onset
        for _ in range(PROPOSALS_PER_SWEEP + 1):
            if 0 <= proposal < plan.onset_count:
                log_likelihoods = np.zeros(plan.longest)
                for c in channels:
                    add_log_likelihoods(models[c], factors[c], proposal, log_likelihoods)
                proposed_length, score = draw_length(log_likelihoods, rng.random())
                if np.log(rng.random()) < score - held:
                    onset, length, held = proposal, proposed_length, score
            step = 1 + int(plan.proposal_reach * rng.random() ** 2)
            proposal = onset + step if rng.random() < 0.5 else onset - step
        for c in channels:
            noise = np.zeros(length + len(tail_functions))
            for i in range(len(noise)):
                noise[i] = rng.standard_normal()
            click, _ = draw_click(models[c], factors[c], onset, noise)
            scale = PRIOR_SCALE + dot(click, click) / 2
            variances[c] = scale / rng.standard_gamma(PRIOR_SHAPE + length / 2)
            history[sweep, c] = variances[c]
        onsets[sweep], lengths[sweep] = onset, length
    return ClickTrace(onsets, lengths, history)
