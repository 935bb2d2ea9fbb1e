"""The loss of the refiner: the error that is left after the solve with the long-term predictor."""

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from streamthump.inference import click, click_window
from streamthump.inference.long_term import NO_LONG_TERM, LongTerm
from streamthump.inference.second_look import FEATURES, second_features
from training import click_fit
from training.click_fit import WIDTHS, Batch, cost_of, terms_of
from training.layers import UNet
from training.solves import LongTermMean

MUSIC_WEIGHT = 0.25  # of what only looks like damage, and may yet be accepted


def make_network() -> UNet:
    return UNet(click.STRIDE * FEATURES, WIDTHS, 2 * click.STRIDE * click.TERMS + 1)


def start_from_click(network: UNet, path: Path) -> None:
    """As the click's network, which at first makes nothing of the new features."""
    first = click_fit.make_network()
    first.load(path)
    weights = first.state_dict()
    stem = weights["stem.weight"].reshape(WIDTHS[0], click.STRIDE, -1)
    weights["stem.weight"] = torch.nn.functional.pad(
        stem, (0, FEATURES - click_window.FEATURES)
    ).flatten(1)
    network.load_state_dict(weights)


def batch_loss(
    network: UNet, examples: dict[str, np.ndarray], rng: Generator
) -> tuple[Tensor, dict[str, float]]:
    batch, features, long_terms = Batch.draw(examples, rng), [], []
    for pick, flips, window in zip(batch.picks, batch.flips, batch.windows, strict=True):
        first = examples["first"][pick] * flips
        before = (examples["before"][pick] * flips).astype(np.float32)
        own, count = (
            list(map(LongTerm, examples["taps"][pick], before)),
            int(examples["axes"][pick]),
        )
        seen, both = click_window.click_features(window), (*own[:count], NO_LONG_TERM)[:2]
        features.append(second_features(window, seen, first, both))
        long_terms += [*own[:count], None][:2]
    outputs = network(torch.from_numpy(np.array(features)))
    axes = LongTermMean.apply(long_terms, *terms_of(batch, outputs))
    first = torch.from_numpy(examples["first"][batch.picks] * batch.flips).float().flatten(0, 1)
    axes = axes + first * torch.tensor([[long_term is None] for long_term in long_terms])
    return cost_of(axes, batch, examples, MUSIC_WEIGHT)
