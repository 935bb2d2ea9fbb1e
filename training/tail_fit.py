"""The loss of the tail's network: the error that is left after the solve."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from streamthump.dsp.banded import convolve
from streamthump.dsp.bands import LOW_REACH, mid_and_side
from streamthump.inference import tail
from streamthump.inference.tail_window import (
    AUDIO,
    CLICK_CHANCE,
    CLICKS,
    FEATURES,
    LENGTH,
    STRIDE,
    TREBLE_CONTRAST,
    TREBLE_POWER,
    prepare_tail_window,
)
from training.layers import UNet, bounded
from training.solves import PosteriorMean
from training.sources import log_uniform

BATCH = 20
WIDTHS = (40, 48, 64, 64, 64, 64)
UNSEEN = 9  # samples at a window's end, whose clicks the engine has not yet estimated
SPANS = {"long": (slice(250, -130), 1.0), "short": (slice(-130, -LOW_REACH), 0.4)}
"""What is used at a long latency and at a short one, with their weights."""
GOOD_ENOUGH, HARMLESS = 4e-4, 1e-3  # of the damage's energy, and of the music's
DOMINANT = 0.25  # the damage's power over the music's, from which it counts as present


def make_network() -> UNet:
    return UNet(FEATURES, WIDTHS, 2 * tail.OUTPUTS + 1)


def _excerpt(
    examples: dict[str, np.ndarray], rng: Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """Rows, damage and level, at another speed, size and side."""
    index, speed = rng.integers(len(examples["level"])), log_uniform(rng, 0.82, 1.22)
    whole = np.vstack([examples["rows"][index], examples["damage"][index]])
    places = rng.uniform(-250, whole.shape[1] - LENGTH * speed - 3) + speed * np.arange(LENGTH)
    first, x = np.floor(places).astype(int), (places % 1).astype(np.float32)
    a, b, c, d = (whole.take(first + shift, axis=1, mode="clip") for shift in range(-1, 3))
    part = b + 0.5 * x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))
    part[TREBLE_POWER:-2] = np.where(x < 0.5, b, c)[TREBLE_POWER:-2]
    rows, damage, size = part[:-2].astype(float), part[-2:], log_uniform(rng, 0.7, 1.3)
    order, sign = rng.permutation(2), rng.choice([-1, 1])
    rows[AUDIO] = (rows[AUDIO] + (size - 1) * damage)[order] * sign
    rows[CLICKS] = rows[CLICKS][order] * sign * size
    return rows, damage[order] * sign * size, float(examples["level"][index])


def _draw(examples: dict[str, np.ndarray], rng: Generator) -> tuple[np.ndarray, np.ndarray, float]:
    """Other music is often laid over it, so that no clip can be learnt by heart."""
    for _ in range(3):
        rows, damage, level = _excerpt(examples, rng)
        if np.abs(damage[:, 200:]).max() > 0.6 * level or rng.random() < 0.15:
            break
    if rng.random() < 0.35:
        other, its_damage, its_level = _excerpt(examples, rng)
        gain, is_mono = level / its_level * rng.uniform(0.3, 1), np.array_equal(*rows[AUDIO])
        music = gain * (other[AUDIO] - its_damage)
        rows[AUDIO] += music[0] if is_mono else music
        if not other[CLICK_CHANCE].max() > 0.5:
            rows[TREBLE_POWER] += gain**2 * other[TREBLE_POWER]
            rows[TREBLE_CONTRAST] = np.maximum(rows[TREBLE_CONTRAST], 0.5 * other[TREBLE_CONTRAST])
        level = np.hypot(level, min(gain * its_level, 3 * music.std()))
    rows[CLICKS, -UNSEEN:] = rows[CLICK_CHANCE, -UNSEEN:] = 0
    return rows, damage, level


def draw_features(examples: dict[str, np.ndarray], rng: Generator) -> Tensor:
    cases = (_draw(examples, rng) for _ in range(BATCH))
    windows = [prepare_tail_window(rows, level) for rows, _, level in cases]
    return torch.from_numpy(np.array([window.features for window in windows]))


def _smoothed(power: Tensor, rows: int) -> Tensor:
    return functional.avg_pool1d(
        power.sum(1, keepdim=True), rows * STRIDE, STRIDE, rows * STRIDE // 2 - 1
    )[:, 0]


def estimates(
    outputs: Tensor, signals: Tensor, clicks: Tensor, bands: Tensor
) -> tuple[Tensor, Tensor]:
    """The prior's mean and the posterior's, as `streamthump.inference.tail` finds them."""
    rows = outputs[:, :, :-1].mT.reshape(BATCH, 2, tail.OUTPUTS, -1).contiguous()
    gains, offsets, raw = rows.split([tail.FIRST_OFFSET, STRIDE, tail.TERMS], dim=2)
    sources = torch.cat([bands, bands.flip(1), clicks[:, :, None]], dim=2)
    sources = sources.reshape(*gains.shape, STRIDE).permute(4, 0, 1, 2, 3).contiguous()
    phases = [(gains * source).sum(2) for source in sources]
    mean = (torch.stack(phases, dim=3) + offsets.mT).reshape(2 * BATCH, LENGTH)
    precisions = bounded(raw.flatten(0, 1), tail.LOG_CENTRES, tail.LOG_RANGES)
    precisions = torch.stack([precisions] * STRIDE, dim=3).flatten(2)
    is_whitened = torch.ones(precisions.shape[1:])
    is_whitened[0, : tail.MUSIC_ORDER] = 0
    filters = np.zeros((2 * BATCH, tail.TERMS, tail.MUSIC_ORDER + 1))
    filters[:, :, : tail.FILTERS.shape[1]] = tail.FILTERS
    heard = np.zeros((2 * BATCH, tail.MUSIC_TERMS, LENGTH), np.float32)
    for case, (signal, damage) in enumerate(
        zip(signals.flatten(0, 1).double().numpy(), mean.detach().double().numpy(), strict=True)
    ):
        filters[case, 0] = tail.fit_bass(signal, damage, tail.MUSIC_ORDER)
        heard[case] = convolve(filters[case, 0], signal), signal
    lagged = torch.stack(
        [functional.pad(mean, (lag, -lag)) for lag in range(tail.FILTERS.shape[1])], dim=1
    )
    expected = torch.tensor(tail.FILTERS[tail.MEAN_TERMS], dtype=torch.float32) @ lagged
    zeros = torch.zeros(2 * BATCH, tail.TERMS - tail.MEAN_TERMS.stop, LENGTH)
    targets = torch.cat([torch.from_numpy(heard), expected, zeros], dim=1)
    posterior = PosteriorMean.apply(filters, precisions * is_whitened, targets)
    return mean.reshape(BATCH, 2, LENGTH), posterior.reshape(BATCH, 2, LENGTH)


def batch_loss(
    network: UNet, examples: dict[str, np.ndarray], rng: Generator
) -> tuple[Tensor, dict[str, float]]:
    cases = [_draw(examples, rng) for _ in range(BATCH)]
    windows = [prepare_tail_window(rows, level) for rows, _, level in cases]
    parts = [(w.signals, w.clicks, w.bands(), w.features, w.scale) for w in windows]
    signals, clicks, bands, features, scales = (
        torch.from_numpy(np.array(part, np.float32)) for part in zip(*parts, strict=True)
    )
    damage = (
        torch.from_numpy(np.array([mid_and_side(case[1]) for case in cases], np.float32))
        / scales[:, None, None]
    )
    levels = torch.tensor([case[2] for case in cases], dtype=torch.float32) / scales
    outputs = network(features)
    mean, posterior = estimates(outputs, signals, clicks, bands)
    music, loss, figures = signals - damage, torch.zeros(()), {}
    usual = music.square().sum(1).mean(1) + 0.3 * levels**2
    for name, (span, weight) in SPANS.items():
        before = damage[..., span].square().sum(1).mean(1)
        floor = GOOD_ENOUGH * before + HARMLESS * usual
        left, left_by_mean = (
            ((x - damage)[..., span].square().sum(1).mean(1) + floor) / (before + floor)
            for x in (posterior, mean)
        )
        is_damaged = before > 0.02 * usual
        costs = 0.6 * left.log() + 0.6 * (left + 0.1).log() + 0.25 * left_by_mean.log()
        loss = loss + weight * (costs * torch.where(is_damaged, 1, 0.5)).mean()
        figures[f"{name} dB"] = -10 * left[is_damaged].log10().mean()
        figures[f"{name} mean dB"] = -10 * left_by_mean[is_damaged].log10().mean()
    floor = DOMINANT * (_smoothed(music.square(), 24) + 0.3 * levels[:, None] ** 2)
    is_present = (_smoothed(damage.square(), 8) > floor).float()
    figures["verdict"] = doubt = functional.binary_cross_entropy_with_logits(
        outputs[:, :, -1], is_present
    )
    return loss + 2 * doubt, {name: x.item() for name, x in figures.items()}
