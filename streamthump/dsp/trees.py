"""Runs boosted decision trees. `training/` fits them."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.networks import Layers


class Trees(NamedTuple):
    """Each has the shape (outputs, trees, nodes), and every tree is complete to the same depth.

    Node k goes on to node 2k + 1, or to 2k + 2 if its input is over its limit.
    """

    inputs: np.ndarray  # which one each node tests
    limits: np.ndarray
    leaves: np.ndarray  # they follow the nodes, and are one more


def trees_in(layers: Layers) -> Trees | None:
    """Those stored with a perceptron, whose inputs they share."""
    if "leaves" not in layers:
        return None
    if layers["inputs"].max() >= len(layers["lowest"]):  # the kernel checks no index
        raise ValueError("the trees do not fit their input")
    return Trees(layers["inputs"].astype(np.uint16), layers["limits"], layers["leaves"])


@kernel
def run_trees(trees: Trees, case: np.ndarray) -> np.ndarray:
    """For each output, the sum of the leaves that one case reaches."""
    outputs, count, nodes = trees.inputs.shape
    sums = np.zeros(outputs)
    for output in range(outputs):
        for tree in range(count):
            node = 0
            while node < nodes:
                value = case[trees.inputs[output, tree, node]]
                node = 2 * node + 1 + (value > trees.limits[output, tree, node])
            sums[output] += trees.leaves[output, tree, node - nodes]
    return sums
