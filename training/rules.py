"""Fits the small perceptrons that `streamthump.dsp.networks.run_perceptron` runs."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.layers import Layers

BATCH = 512
LEAST_SLOPE = 0.2  # of a rising feature, in log odds for each standard deviation
SPAN = (0.1, 99.9)  # percentiles; a feature is held between them, as the fit knows nothing beyond


def fit_perceptron(
    features: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    *,
    width: int,
    steps: int,
    noise: float = 0.0,
    rising: tuple[int, ...] = (),
) -> dict[str, np.ndarray]:
    """Log odds for each column of `labels`.

    `noise`, in standard deviations, blurs the features so that the rule stays smooth. Features in
    `rising` pass the hidden layers by, and can only raise the log odds.
    """
    lowest, highest = np.percentile(features, SPAN, axis=0)
    lowest[list(rising)], highest[list(rising)] = 0, features[:, list(rising)].max(axis=0)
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

    def direct() -> Tensor:
        return (LEAST_SLOPE + functional.softplus(slopes)) * (1 - is_hidden[:, None])

    groups = [{"params": network.parameters()}, {"params": [slopes], "weight_decay": 0}]
    optimiser = torch.optim.AdamW(groups, weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 5e-3, total_steps=steps, pct_start=0.1
    )
    # Heavy cases are drawn more often, in place of rare large steps.
    emphasis = weights.mean(1).sqrt()
    for picks in torch.multinomial(emphasis, steps * BATCH, replacement=True).view(steps, BATCH):
        batch = rows[picks] + noise * torch.randn(BATCH, len(centre)) * is_hidden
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
