"""Runs boosted decision trees. `training/` fits them."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.networks import Layers


class Trees(NamedTuple):
    """Each has the shape (outputs, nodes, trees), and every tree is complete to the same depth.

    Node k goes on to node 2k + 1, or to 2k + 2 if its input is over its limit.
    In a model's file, the last two axes are the other way round.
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
    inputs, limits, leaves = (layers[name].transpose(0, 2, 1).copy() for name in Trees._fields)
    return Trees(inputs.astype(np.uint16), limits, leaves)


@kernel
def run_trees(trees: Trees, case: np.ndarray) -> np.ndarray:
    """For each output, the sum of the leaves that one case reaches.

    All trees go down a level together. They are too large for the processor's cache, and so their
    waits for memory overlap.
    """
    outputs, nodes, count = trees.inputs.shape
    sums = np.zeros(outputs)
    for output in range(outputs):
        inputs, limits = trees.inputs[output], trees.limits[output]
        reached, passed = np.zeros(count, np.uint32), 0
        while passed < nodes:
            for tree in range(count):
                node = reached[tree]
                reached[tree] = 2 * node + 1 + (case[inputs[node, tree]] > limits[node, tree])
            passed = 2 * passed + 1
        for tree in range(count):
            sums[output] += trees.leaves[output, reached[tree] - nodes, tree]
    return sums
