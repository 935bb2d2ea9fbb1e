"""Gradient descent against the clock."""

import time
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from training.layers import Layers

MOMENTUM, WEIGHT_DECAY = 0.92, 0.02
WARM_UP_STEPS, COOL_DOWN = 60, 0.7  # the rate falls to nothing over this last share of the time
NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)  # Jordan and others' coefficients for Muon


def _orthogonalised(matrix: Tensor) -> Tensor:
    """As in torch.optim.Muon, whose bfloat16 is very slow on most processors."""
    is_tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if is_tall else matrix) / (matrix.norm() + 1e-12)
    a, b, c = NEWTON_SCHULZ
    for _ in range(5):
        square = x @ x.T
        x = torch.addmm(x, torch.addmm(square, square, square, beta=b, alpha=c), x, beta=a)
    return x.T if is_tall else x


def descend(
    network: Layers,
    batch_loss: Callable[[], tuple[Tensor, dict[str, float]]],
    minutes: float,
    rate: float,
    save: Callable[[], None],
) -> None:
    """Muon for the inner matrices, and Adam for the rest. Prints and saves once a minute."""
    inner = [layer.weight for name, layer in network.items() if name != "head"]
    others = [p for p in network.parameters() if not any(p is q for q in inner)]
    adam, momenta = (
        torch.optim.Adam(others, betas=(0.9, 0.98)),
        [torch.zeros_like(p) for p in inner],
    )
    batch_loss()  # compiles
    began, step, log, shown = time.process_time(), 0, [], 0
    while (elapsed := (time.process_time() - began) / 60) < minutes:
        step += 1
        pace = rate * min(step / WARM_UP_STEPS, 1, (1 - elapsed / minutes) / COOL_DOWN)
        network.zero_grad()
        loss, figures = batch_loss()
        loss.backward()
        if not torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
            continue
        adam.param_groups[0]["lr"] = 0.15 * pace
        adam.step()
        with torch.no_grad():
            for weight, momentum in zip(inner, momenta, strict=True):
                momentum.lerp_(weight.grad, 1 - MOMENTUM)
                move = _orthogonalised(weight.grad.lerp(momentum, MOMENTUM))
                weight.mul_(1 - pace * WEIGHT_DECAY).sub_(move, alpha=pace)
        log.append(figures)
        if elapsed >= shown + 1:
            means = (f"{name} {np.nanmean([row[name] for row in log]):.3f}" for name in figures)
            print(f"{elapsed:.0f} min, step {step}:", ", ".join(means), flush=True)
            log, shown = [], shown + 1
            save()
    save()
