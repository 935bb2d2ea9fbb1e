"""Lets a network learn a new kind of audio while it stays as it was on the rest.

The verdict reads its activations, so they are held too, and the verdict needs no new fit.
"""

from collections.abc import Callable
from copy import deepcopy

import torch
from torch import Tensor

from training.layers import UNet

BatchLoss = Callable[[], tuple[Tensor, dict[str, float]]]
WEIGHT = 15  # of the drift, beside the network's own loss: it then stays near 0.4 %


def drift(network: UNet, earlier: UNet, features: Tensor) -> Tensor:
    """The mean square change in each level and in the outputs, as a share of their variance."""
    with torch.no_grad():
        old = earlier.activations(features)
        old.append(earlier["head"](old[-1]))
    new = network.activations(features)
    new.append(network["head"](new[-1]))
    shares = [
        (now - then).square().mean() / then.var(dim=(0, 1)).mean()
        for now, then in zip(new, old, strict=True)
    ]
    return (torch.stack(shares[:-1]).mean() + shares[-1]) / 2


def anchored(
    batch_loss: BatchLoss, network: UNet, draw_features: Callable[[], Tensor]
) -> BatchLoss:
    earlier = deepcopy(network)

    def with_drift() -> tuple[Tensor, dict[str, float]]:
        (loss, figures), change = batch_loss(), drift(network, earlier, draw_features())
        return loss + WEIGHT * change, figures | {"drift %": 100 * change.item()}

    return with_drift
