"""Fits a tail to all channels, and lets the evidence choose its model."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from streamthump.inference.bass import observe_against_music
from streamthump.inference.gp import Basis, bases_for, shorten
from streamthump.inference.observation import LowBand, Observation
from streamthump.inference.regression import Design, Fit
from streamthump.inference.shape import climb, curve, run_shape_chain
from streamthump.inference.shape_guess import guess_shape
from streamthump.settings import Settings

ROUGH_STEPS, FINE_STEPS = 1, 2  # towards the hyperparameters' maximum likelihood
CLIMB_STEPS = 10
SHAPE_LIKENESS = 0.5  # a rough tail less like any shape than this is not worth the climb
LEFT_BY_SHAPE = 0.01  # a first guess at the share of variance that the shape leaves to the bumps
REVIVAL = 1e-3  # lets a layer come back that the rough fit switched off


class Tail(NamedTuple):
    model: str
    values: np.ndarray  # (channels, knots)
    log_evidence: np.ndarray  # against no tail, for each channel
    shape: np.ndarray | None  # the shape model's parameters
    shape_evidence: float  # for the shape as the mean, against the Gaussian process alone
    observations: list[Observation]


def _evidence(fits: list[Fit]) -> float:
    return sum(fit.log_evidence for fit in fits)


def _rough_fit(
    lows: list[LowBand], hints: np.ndarray, samplerate: float, settings: Settings
) -> tuple[Basis, list[Fit]]:
    """With a music model that has only heard what came before the click."""
    observations = [observe_against_music(low, None, settings) for low in lows]
    options = []
    for whole in bases_for(samplerate, settings.kernel, settings.window):
        basis = shorten(whole, hints.shape[2])
        designs = [Design(o, basis, h, h[:0]) for o, h in zip(observations, hints, strict=True)]
        options.append((basis, [d.fit(basis.first_variances, ROUGH_STEPS) for d in designs]))
    return max(options, key=lambda option: _evidence(option[1]))


def fit_tail(
    lows: list[LowBand],
    hints: np.ndarray,
    times: np.ndarray,
    samplerate: float,
    settings: Settings,
    rng: Generator,
) -> Tail:
    """`hints` is (channels, functions, knots). The channels share the model and the shape."""
    basis, rough = _rough_fit(lows, hints, samplerate, settings)
    observations = [
        observe_against_music(low, fit.values, settings)
        for low, fit in zip(lows, rough, strict=True)
    ]
    lead = int(np.argmax([fit.values @ fit.values for fit in rough]))
    shape, curves = None, np.zeros((0, len(times)))
    if settings.tail_model != "gp":
        guess, likeness = guess_shape(rough[lead].values, samplerate)
        if likeness > SHAPE_LIKENESS or settings.tail_model == "shape":
            shape = climb(guess, times, observations[lead], CLIMB_STEPS)
            curves = curve(shape, times, True)
    designs = [Design(o, basis, h, curves) for o, h in zip(observations, hints, strict=True)]
    floor = REVIVAL * basis.first_variances

    options = {}
    if settings.tail_model == "shape":
        assert shape is not None
        fits = [design.fit(0 * floor, 0, float(c == lead)) for c, design in enumerate(designs)]
        iterations = settings.shape_iterations
        _, mean = run_shape_chain(
            shape, times, observations[lead], iterations, iterations // 2, rng
        )
        if not hints.shape[1]:
            fits[lead] = fits[lead]._replace(values=mean)
        options["shape"] = fits
    else:
        pairs = list(zip(designs, rough, strict=True))
        options["gp"] = [design.fit(fit.variances + floor, FINE_STEPS) for design, fit in pairs]
        if shape is not None:
            options["shape+gp"] = [
                design.fit(LEFT_BY_SHAPE * fit.variances + floor, FINE_STEPS, float(c == lead))
                for c, (design, fit) in enumerate(pairs)
            ]
    model = max(options, key=lambda name: _evidence(options[name]))
    values, _, log_evidence = zip(*options[model], strict=True)
    shape = None if model == "gp" else shape
    lead_of_shape = sum(log_evidence) - _evidence(options.get("gp", options[model]))
    return Tail(model, np.array(values), np.array(log_evidence), shape, lead_of_shape, observations)
