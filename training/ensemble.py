"""Joins perceptrons into one wide one that gives their mean, and takes it apart again."""

import numpy as np
from scipy.linalg import block_diag

from streamthump.dsp.networks import Layers


def mean_of(members: list[Layers]) -> Layers:
    first, second, head, direct = (
        [m[name] for m in members] for name in ("first", "second", "head", "direct")
    )
    return {
        "lowest": members[0]["lowest"],
        "highest": members[0]["highest"],
        "first": np.hstack(first),
        "second": np.vstack(
            [block_diag(*(m[:-1] for m in second)), np.hstack([m[-1] for m in second])]
        ),
        "head": np.vstack([*(m[:-1] for m in head), sum(m[-1] for m in head)]) / len(members),
        "direct": np.mean(direct, axis=0),
    }


def halfway(earlier: Layers, later: Layers) -> Layers:
    """The mean of their weights, which makes sense only if one went on from the other."""
    weights = "first", "second", "head", "direct"
    return later | {name: (earlier[name] + later[name]) / 2 for name in weights}


def with_more_inputs(layers: Layers, at: int, count: int) -> Layers:
    """They count for nothing yet, and their range is not known."""
    fills = {"first": 0, "direct": 0, "lowest": np.nan, "highest": np.nan}
    return layers | {
        name: np.insert(layers[name], np.full(count, at), fill, axis=0)
        for name, fill in fills.items()
    }


def member_of(mean: Layers, index: int, count: int) -> Layers:
    """It has the mean's last bias and direct slopes, since its own are lost."""

    def share(array: np.ndarray, axis: int) -> np.ndarray:
        return np.split(array, count, axis)[index]

    second, head = share(mean["second"], 1), mean["head"]
    return mean | {
        "first": share(mean["first"], 1),
        "second": np.vstack([share(second[:-1], 0), second[-1]]),
        "head": np.vstack([count * share(head[:-1], 0), head[-1]]),
    }
