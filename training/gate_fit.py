"""The gate: damage or music, from the detector's description of a burst."""

import numpy as np

from streamthump.detection.bursts import HEIGHT
from streamthump.dsp.networks import run_perceptron
from streamthump.verdict.gate import LEAST_GATE_LOG_ODDS, LEAST_HEIGHT
from training.rules import fit_perceptron


def fit_rule(examples: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    features, labels = examples["burst"], examples["burst_label"][:, None]
    layers = fit_perceptron(features, labels, np.ones(labels.shape), width=48, steps=6000)
    passes = run_perceptron(layers, features)[:, 0] > LEAST_GATE_LOG_ODDS
    is_tall = features[:, HEIGHT] > np.log(LEAST_HEIGHT)
    damage, music = (100 * passes[is_tall & (labels[:, 0] == label)].mean() for label in (1, 0))
    print(f"Of tall bursts, it passes {damage:.1f} % of the damage and {music:.1f} % of the music.")
    return layers
