"""Joins perceptrons, or trees, into one rule that gives their mean, and takes it apart again."""

import numpy as np
from scipy.linalg import block_diag

from streamthump.dsp.networks import Layers
from streamthump.dsp.trees import Trees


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


def with_earlier_trees(earlier: Layers | None, trees: Layers) -> Layers:
    """Both sets at half weight, if there are two. Each fit errs on cases of its own."""
    if not (earlier and "leaves" in earlier):
        return trees
    both = {name: np.concatenate([earlier[name], trees[name]], axis=1) for name in Trees._fields}
    return both | {"leaves": both["leaves"] / 2}


def with_more_inputs(layers: Layers, at: int, count: int) -> Layers:
    """They count for nothing yet, and their range is not known."""
    fills = {"first": 0, "direct": 0, "lowest": np.nan, "highest": np.nan}
    if "inputs" in layers:  # those that its trees test
        layers = layers | {"inputs": layers["inputs"] + count * (layers["inputs"] >= at)}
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
