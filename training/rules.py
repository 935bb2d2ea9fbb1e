"""Fits the small perceptrons that `streamthump.dsp.networks.run_perceptron` runs."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.layers import Layers

BATCH = 512
BLURS = 20_000  # rows of noise, drawn once, as that takes longer than a step
FIRST_RATE, LATER_RATE = 5e-3, 8e-4
LEAST_SLOPE = 0.2  # of a rising feature, in log odds for each standard deviation
SPAN = (0.1, 99.9)  # percentiles; a feature is held between them, as the fit knows nothing beyond


def _go_on_from(
    start: dict[str, np.ndarray],
    network: Layers,
    slopes: Tensor,
    centre: np.ndarray,
    spread: np.ndarray,
) -> None:
    """`start` takes the features as they come, and `network` takes them standardised."""
    first, head, direct = start["first"].copy(), start["head"].copy(), start["direct"]
    first[-1] += centre @ first[:-1]
    first[:-1] *= spread[:, None]
    head[-1] += centre @ direct
    network.assign({"first": first, "second": start["second"], "head": head})
    beyond_least = (direct * spread[:, None] - LEAST_SLOPE).clip(0.02)
    slopes.data.copy_(torch.tensor(np.log(np.expm1(beyond_least))))


def fit_perceptron(
    features: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    *,
    width: int,
    steps: int,
    noise: np.ndarray | float = 0.0,
    rising: tuple[int, ...] = (),
    start: dict[str, np.ndarray] | None = None,
) -> dict[str, np.ndarray]:
    """Log odds for each column of `labels`.

    `noise`, in standard deviations, blurs the features so that the rule stays smooth. Features in
    `rising` pass the hidden layers by, and can only raise the log odds. `start` is an earlier
    result of the same shape, to go on from.
    """
    lowest, highest = np.percentile(features, SPAN, axis=0)
    lowest[list(rising)], highest[list(rising)] = 0, features[:, list(rising)].max(axis=0)
    if start:
        earlier = np.array([start["lowest"], start["highest"]])
        lowest, highest = np.where(np.isnan(earlier), [lowest, highest], earlier)
    features = features.clip(lowest, highest)
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
    is_hidden = torch.ones(len(centre))
    is_hidden[list(rising)] = 0
    rows, labels, weights = (
        torch.tensor(x, dtype=torch.float32)
        for x in ((features - centre) / spread, labels, weights / weights.mean())
    )
    network = Layers()
    network.add("first", len(centre), width)
    network.add("second", width, width // 2, 1.4)
    network.add("head", width // 2, labels.shape[1], 0.1)
    slopes = torch.full((len(centre), labels.shape[1]), -2.0, requires_grad=True)

    if start:
        _go_on_from(start, network, slopes, centre, spread)

    def direct() -> Tensor:
        return (LEAST_SLOPE + functional.softplus(slopes)) * (1 - is_hidden[:, None])

    groups = [{"params": network.parameters()}, {"params": [slopes], "weight_decay": 0}]
    optimiser = torch.optim.AdamW(groups, weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LATER_RATE if start else FIRST_RATE, total_steps=steps, pct_start=0.1
    )
    blur = torch.tensor(noise, dtype=torch.float32) * is_hidden * torch.randn(BLURS, len(centre))
    # Heavy cases are drawn more often, in place of rare large steps.
    emphasis = weights.mean(1).sqrt()
    for picks in torch.multinomial(emphasis, steps * BATCH, replacement=True).view(steps, BATCH):
        batch = rows[picks] + blur[torch.randint(BLURS - BATCH, ()) :][:BATCH]
        hidden = network["second"](network["first"](batch * is_hidden).relu()).relu()
        log_odds = network["head"](hidden) + batch @ direct()
        weight = weights[picks] / emphasis[picks, None]
        optimiser.zero_grad()
        functional.binary_cross_entropy_with_logits(log_odds, labels[picks], weight).backward()
        optimiser.step()
        schedule.step()
    layers = network.export()
    layers["first"][:-1] *= (is_hidden.numpy() / spread)[:, None]
    layers["first"][-1] -= centre @ layers["first"][:-1]
    layers["direct"] = direct().detach().numpy() / spread[:, None]
    layers["head"][-1] -= centre @ layers["direct"]
    return {
        k: v.astype(np.float32)
        for k, v in (layers | {"lowest": lowest, "highest": highest}).items()
    }
