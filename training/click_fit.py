"""The loss of the click's network: the error that is left after the solve."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from streamthump.inference import click
from streamthump.inference.click_window import BEFORE, FEATURES, LENGTH, ClickWindow, click_features
from training.layers import UNet, bounded
from training.solves import PosteriorMean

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


class Batch(NamedTuple):
    picks: np.ndarray
    flips: np.ndarray  # the sign that each axis is given
    windows: list[ClickWindow]

    @classmethod
    def draw(cls, examples: dict[str, np.ndarray], rng: Generator) -> "Batch":
        picks = rng.integers(len(examples["label"]), size=BATCH)
        parts = [examples[name][picks].astype(float) for name in ClickWindow._fields]
        flips = np.stack([np.ones(BATCH), rng.choice([-1, 1], BATCH)], axis=1)[:, :, None]
        windows = map(ClickWindow, parts[0] * flips, parts[1] * flips, *parts[2:])
        return cls(picks, flips, list(windows))


def terms_of(batch: Batch, outputs: Tensor) -> tuple[np.ndarray, Tensor, Tensor]:
    """The filters, precisions and targets of `click_model`, for each axis of each window."""
    _, residuals, whiteners, _ = map(np.array, zip(*batch.windows, strict=True))
    raw = (
        outputs[:, :, :-1]
        .reshape(BATCH, LENGTH, 2 * click.TERMS)
        .mT.reshape(-1, click.TERMS, LENGTH)
    )
    music = functional.avg_pool1d(raw[:, :1], click.STRIDE).repeat_interleave(click.STRIDE, 2)
    raw = torch.cat([music, raw[:, 1:]], dim=1)
    filters = np.zeros((2 * BATCH, click.TERMS, whiteners.shape[2]))
    filters[:, 0], filters[:, 1:, :3] = whiteners.reshape(2 * BATCH, -1), click.DIFFERENCES
    targets = torch.zeros(raw.shape)
    targets[:, 0] = torch.from_numpy(residuals.reshape(-1, LENGTH))
    return filters, bounded(raw, click.LOG_CENTRES, click.LOG_RANGES), targets


def log_odds_of(outputs: Tensor) -> Tensor:
    """As `predict_click` reads them."""
    return outputs[:, :, -1].narrow(1, click.FIRST_JUDGED, click.JUDGED_ROWS).mean(1)


def batch_loss(
    network: UNet, examples: dict[str, np.ndarray], rng: Generator
) -> tuple[Tensor, dict[str, float]]:
    batch = Batch.draw(examples, rng)
    outputs = network(torch.from_numpy(np.array(list(map(click_features, batch.windows)))))
    axes = PosteriorMean.apply(*terms_of(batch, outputs))
    cost, figures = cost_of(axes, batch, examples, MUSIC_WEIGHT)
    doubt = functional.binary_cross_entropy_with_logits(
        log_odds_of(outputs), torch.from_numpy(examples["label"][batch.picks])
    )
    return cost + 1.5 * doubt, figures | {"verdict": doubt.item()}


def cost_of(
    axes: Tensor, batch: Batch, examples: dict[str, np.ndarray], music_weight: float
) -> tuple[Tensor, dict[str, float]]:
    """Of the error that these estimates leave."""
    picks, flips, mixing = batch.picks, batch.flips, examples["mixing"][batch.picks].astype(float)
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
        is_damage > 0, torch.from_numpy(examples["size"][picks]).clamp(0.7, 2.5) / 2, music_weight
    )
    left = _hardest_first(treble_left) + 0.5 * starts_here * _hardest_first(whole_left)
    gains = -10 * treble_left.detach()[is_damage > 0].log10()
    figures = {"gain dB": gains.mean(), "fixed": (gains > 6).float().mean()}
    figures["full band dB"] = -10 * whole_left[starts_here & (is_damage > 0)].log10().mean()
    return (weights * left).mean(), {name: x.item() for name, x in figures.items()}


def _hardest_first(share_left: Tensor) -> Tensor:
    """The first few decibels count for more than the last."""
    return 0.6 * share_left.log() + 0.7 * (share_left + 0.1).log()
