"""The gate: damage or music, from the detector's description of a burst."""

from pathlib import Path

import numpy as np

from streamthump.detection.bursts import HEIGHT
from streamthump.dsp.networks import Layers, run_perceptron
from streamthump.verdict.gate import LEAST_GATE_LOG_ODDS, LEAST_HEIGHT
from training.rules import fit_perceptron


def fit_rules(examples: dict[str, np.ndarray], start: Path | None) -> dict[str, Layers]:
    features, labels = examples["burst"], examples["burst_label"][:, None]
    options = {"width": 48, "steps": 6000, "start": start and dict(np.load(start / "gate.npz"))}
    layers = fit_perceptron(features, labels, np.ones(labels.shape), **options)
    passes = run_perceptron(layers, features)[:, 0] > LEAST_GATE_LOG_ODDS
    is_tall = features[:, HEIGHT] > np.log(LEAST_HEIGHT)
    damage, music = (100 * passes[is_tall & (labels[:, 0] == label)].mean() for label in (1, 0))
    print(f"Of tall bursts, it passes {damage:.1f} % of the damage and {music:.1f} % of the music.")
    return {"gate": layers}
