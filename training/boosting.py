"""Fits the boosted trees that `streamthump.dsp.trees.run_trees` runs."""

from typing import Any

import lightgbm
import numpy as np

from streamthump.dsp.networks import Layers

DEPTH, TREES = 7, 500
NODES = 2**DEPTH - 1
OPTIONS = {
    "objective": "binary",
    "max_depth": DEPTH,
    "num_leaves": NODES + 1,
    "learning_rate": 0.1,
    "min_data_in_leaf": 60,
    "lambda_l2": 200,
    "bagging_fraction": 0.5,
    "bagging_freq": 1,
    "feature_fraction": 0.2,
    "max_bin": 63,
    "use_missing": False,
    "force_col_wise": True,
    "verbose": -1,
}


def fit_booster(
    inputs: np.ndarray, labels: np.ndarray, weights: np.ndarray, rising: tuple[int, ...]
) -> lightgbm.Booster:
    """For one column of labels. The inputs in `rising` can only raise the log odds."""
    directions = [int(index in rising) for index in range(inputs.shape[1])]
    counts = weights > 0
    cases = lightgbm.Dataset(inputs[counts], labels[counts], weight=weights[counts])
    return lightgbm.train(OPTIONS | {"monotone_constraints": directions}, cases, TREES)


def _lay_out(branch: dict[str, Any], node: int, tests: np.ndarray, leaves: np.ndarray) -> None:
    """A leaf above the last level fills all the leaves below it."""
    if node >= NODES:
        leaves[node - NODES] = branch["leaf_value"]
        return
    tests[:, node] = branch.get("split_feature", 0), branch.get("threshold", 0)
    for step, side in enumerate(("left_child", "right_child"), 1):
        _lay_out(branch.get(side, branch), 2 * node + step, tests, leaves)


def export(boosters: list[lightgbm.Booster]) -> Layers:
    """One for each output."""
    tests = np.zeros((2, len(boosters), TREES, NODES), np.float32)
    leaves = np.zeros((len(boosters), TREES, NODES + 1), np.float32)
    for output, booster in enumerate(boosters):
        for index, tree in enumerate(booster.dump_model()["tree_info"]):
            _lay_out(tree["tree_structure"], 0, tests[:, output, index], leaves[output, index])
    return {"inputs": tests[0], "limits": tests[1], "leaves": leaves}
