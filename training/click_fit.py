"""The loss of the click's network: the error that is left after the solve."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from streamthump.inference import click
from streamthump.inference.click_window import BEFORE, FEATURES, LENGTH, ClickWindow, click_features
from training.layers import PosteriorMean, UNet, bounded

BATCH = 24
WIDTHS = (32, 40, 48, 64, 64, 64)
SMOOTHING = 57  # frames; two running means of this length pass what lies under 300 Hz
GOOD_ENOUGH = 3e-4  # of the damage's energy
MUSIC_WEIGHT = 0.1  # the estimate should suppose damage; whether there is any is the verdict's job
TAPER = torch.tensor(click.TAPER, dtype=torch.float32)


def make_network() -> UNet:
    return UNet(click.STRIDE * FEATURES, WIDTHS, 2 * click.STRIDE * click.TERMS + 1)


def _treble(signal: Tensor) -> Tensor:
    low = functional.pad(signal, (SMOOTHING + 1, SMOOTHING - 1), "replicate")
    for _ in range(2):
        total = low.cumsum(2)
        low = (total[..., SMOOTHING:] - total[..., :-SMOOTHING]) / SMOOTHING
    return signal - low


def _energy(signal: Tensor) -> Tensor:
    return signal.square().sum((1, 2))


def batch_loss(
    network: UNet, examples: dict[str, np.ndarray], rng: Generator
) -> tuple[Tensor, dict[str, float]]:
    picks = rng.integers(len(examples["label"]), size=BATCH)
    parts = [examples[name][picks].astype(float) for name in ClickWindow._fields]
    flips = np.stack([np.ones(BATCH), rng.choice([-1, 1], BATCH)], axis=1)[:, :, None]
    signals, residuals, whiteners, mixing = parts[0] * flips, parts[1] * flips, *parts[2:]
    windows = map(ClickWindow, signals, residuals, whiteners, mixing)
    outputs = network(torch.from_numpy(np.array([click_features(window) for window in windows])))
    raw = (
        outputs[:, :, :-1]
        .reshape(BATCH, LENGTH, 2 * click.TERMS)
        .mT.reshape(-1, click.TERMS, LENGTH)
    )
    filters = np.zeros((2 * BATCH, click.TERMS, whiteners.shape[2]))
    filters[:, 0], filters[:, 1:, :3] = whiteners.reshape(2 * BATCH, -1), click.DIFFERENCES
    targets = torch.zeros(raw.shape)
    targets[:, 0] = torch.from_numpy(residuals.reshape(-1, LENGTH))
    axes = PosteriorMean.apply(filters, bounded(raw, click.LOG_CENTRES, click.LOG_RANGES), targets)
    sides = torch.tensor(
        mixing / np.linalg.norm(mixing, axis=1, keepdims=True), dtype=torch.float32
    )
    estimate = sides @ (axes.reshape(BATCH, 2, LENGTH) * torch.from_numpy(flips).float()) * TAPER
    damage = sides @ torch.from_numpy(examples["damage"][picks])
    treble, is_damage = _treble(damage) * TAPER, torch.from_numpy(examples["label"][picks])
    floor = GOOD_ENOUGH * _energy(treble) + torch.where(is_damage > 0, 1e-4, 0.3)
    treble_left = (_energy(_treble(estimate) - treble) + floor) / (_energy(treble) + floor)
    whole = _energy(damage * TAPER) + floor
    whole_left = (_energy(estimate - damage * TAPER) + floor + GOOD_ENOUGH * whole) / whole
    # A swing that was under way before the window is the low band's to find.
    starts_here = _energy(damage[..., : BEFORE // 4]) < 0.02 * whole
    weights = torch.where(
        is_damage > 0, torch.from_numpy(examples["size"][picks]).clamp(0.7, 2.5) / 2, MUSIC_WEIGHT
    )
    left = _hardest_first(treble_left) + 0.5 * starts_here * _hardest_first(whole_left)
    doubt = functional.binary_cross_entropy_with_logits(
        outputs[:, click.JUDGED_ROWS, -1].mean(1), is_damage
    )
    gains = -10 * treble_left.detach()[is_damage > 0].log10()
    figures = {"gain dB": gains.mean(), "fixed": (gains > 6).float().mean(), "verdict": doubt}
    figures["full band dB"] = -10 * whole_left[starts_here & (is_damage > 0)].log10().mean()
    return (weights * left).mean() + 1.5 * doubt, {name: x.item() for name, x in figures.items()}


def _hardest_first(share_left: Tensor) -> Tensor:
    """The first few decibels count for more than the last."""
    return 0.6 * share_left.log() + 0.7 * (share_left + 0.1).log()
