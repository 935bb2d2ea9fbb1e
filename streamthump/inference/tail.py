"""Fits a tail to all channels, and lets the evidence choose its model."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from streamthump.inference.bass import observe_against_music
from streamthump.inference.gp import Basis, bases_for, shorten
from streamthump.inference.knots import EXTRA_KNOTS
from streamthump.inference.observation import (
    LowBand,
    Observation,
    log_likelihood,
    music_under,
)
from streamthump.inference.regression import Design, Fit
from streamthump.inference.shape import climb, curve, run_shape_chain
from streamthump.inference.shape_guess import guess_shape
from streamthump.settings import Settings

ROUGH_STEPS, FINE_STEPS = 1, 2  # towards the hyperparameters' maximum likelihood
CLIMB_STEPS = 10
SHAPE_LIKENESS = 0.65  # a rough tail less like any shape than this is not worth the climb
LEFT_BY_SHAPE = 0.01  # a first guess at the share of variance that the shape leaves to the bumps
REVIVAL = 1e-3  # lets a layer come back that the rough fit switched off
FAST_START = 25  # low-band samples, in which a tail may swing as fast as a bass note
SHAPE_HANDICAP = 30  # in log likelihood: what the rough fit gains by its freedom alone


class Tail(NamedTuple):
    model: str
    values: np.ndarray  # (channels, knots)
    log_evidence: np.ndarray  # against no tail, for each channel
    shape: np.ndarray | None  # the shape model's parameters
    shape_evidence: float  # for the shape as the mean, against the Gaussian process alone
    observations: list[Observation]


class TailProblem(NamedTuple):
    lows: list[LowBand]
    hints: np.ndarray  # (channels, functions, knots)
    times: np.ndarray
    samplerate: float
    settings: Settings


class _Rough(NamedTuple):
    """A first fit, with a music model that has only heard what came before the click."""

    basis: Basis
    fits: list[Fit]
    observations: list[Observation]
    lead: int  # the channel with the strongest tail


def _evidence(fits: list[Fit]) -> float:
    return sum(fit.log_evidence for fit in fits)


def _tail(model: str, fits: list[Fit], observations: list[Observation]) -> Tail:
    values, _, log_evidence = zip(*fits, strict=True)
    return Tail(model, np.array(values), np.array(log_evidence), None, 0.0, observations)


def _fit_roughly(problem: TailProblem) -> _Rough:
    settings = problem.settings
    observations = [observe_against_music(low, None, settings) for low in problem.lows]
    options = []
    for whole in bases_for(problem.samplerate, settings.kernel, settings.window):
        basis = shorten(whole, len(problem.times))
        pairs = zip(observations, problem.hints, strict=True)
        designs = [Design(observation, basis, hints, hints[:0]) for observation, hints in pairs]
        options.append((basis, [d.fit(basis.first_variances, ROUGH_STEPS) for d in designs]))
    basis, fits = max(options, key=lambda option: _evidence(option[1]))
    lead = int(np.argmax([fit.values @ fit.values for fit in fits]))
    return _Rough(basis, fits, observations, lead)


def _fit_finely(
    problem: TailProblem, rough: _Rough, observations: list[Observation], shape: np.ndarray | None
) -> Tail:
    """The Gaussian process, alone or around a shape."""
    times, floor = problem.times, REVIVAL * rough.basis.first_variances
    curves = np.zeros((0, len(times))) if shape is None else curve(shape, times, True)
    alone, around = [], []
    for channel, fit in enumerate(rough.fits):
        design = Design(observations[channel], rough.basis, problem.hints[channel], curves)
        alone.append(design.fit(fit.variances + floor, FINE_STEPS))
        if shape is not None:
            variances = LEFT_BY_SHAPE * fit.variances + floor
            around.append(design.fit(variances, FINE_STEPS, float(channel == rough.lead)))
    lead_of_shape = _evidence(around) - _evidence(alone)
    if shape is None or lead_of_shape <= 0:
        return _tail("gp", alone, observations)
    tail = _tail("shape+gp", around, observations)
    return tail._replace(shape=shape, shape_evidence=lead_of_shape)


def _sample_shape(
    problem: TailProblem,
    rough: _Rough,
    observations: list[Observation],
    shape: np.ndarray,
    rng: Generator,
) -> Tail:
    """The shape model alone, from its mode. The other channels follow the strongest."""
    curves, no_bumps = curve(shape, problem.times, True), 0 * rough.basis.first_variances
    fits = [
        Design(observation, rough.basis, hints, curves).fit(no_bumps, 0, float(c == rough.lead))
        for c, (observation, hints) in enumerate(zip(observations, problem.hints, strict=True))
    ]
    if not problem.hints.shape[1]:
        count, seen = problem.settings.shape_iterations, observations[rough.lead]
        _, mean = run_shape_chain(shape, problem.times, seen, count, count // 2, rng)
        fits[rough.lead] = fits[rough.lead]._replace(values=mean)
    return _tail("shape", fits, observations)._replace(shape=shape)


def _find_shape(problem: TailProblem, rough: _Rough) -> np.ndarray | None:
    """A tail that starts fast passes for a bass note, so one guess takes its start as recorded."""
    low, values = problem.lows[rough.lead], rough.fits[rough.lead].values
    left = music_under(low, values)[low.tail_start + 2 :][:FAST_START]
    as_recorded = values.copy()
    as_recorded[EXTRA_KNOTS + 2 :][: len(left)] += left
    guesses = [guess_shape(tail, problem.samplerate) for tail in (values, as_recorded)]
    is_wanted = problem.settings.tail_model == "shape"
    if max(likeness for _, likeness in guesses) < SHAPE_LIKENESS and not is_wanted:
        return None
    if np.array_equal(guesses[0][0][2:], guesses[1][0][2:]):
        guesses.pop()
    seen = rough.observations[rough.lead]
    modes = [climb(guess, problem.times, seen, CLIMB_STEPS) for guess, _ in guesses]
    return min(modes, key=lambda mode: mode[1])[0]


def fit_tail(problem: TailProblem, rng: Generator) -> Tail:
    """The channels share the model and the shape."""
    rough, settings = _fit_roughly(problem), problem.settings
    observations = [
        observe_against_music(low, fit.values, settings)
        for low, fit in zip(problem.lows, rough.fits, strict=True)
    ]
    shape = None if settings.tail_model == "gp" else _find_shape(problem, rough)
    if shape is None:
        return _fit_finely(problem, rough, observations, None)
    lead, under = rough.lead, curve(shape, problem.times, False)[0]
    rival = observe_against_music(problem.lows[lead], under, settings)
    if log_likelihood(rival, under) + SHAPE_HANDICAP > log_likelihood(
        observations[lead], rough.fits[lead].values
    ):
        observations[lead] = rival
    shape, _ = climb(shape, problem.times, observations[lead], CLIMB_STEPS)
    if settings.tail_model == "shape":
        return _sample_shape(problem, rough, observations, shape, rng)
    return _fit_finely(problem, rough, observations, shape)
