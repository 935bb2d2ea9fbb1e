"""A sum of small decision trees over named measures."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from streamthump.inference.compiled import exact_kernel

Tree = Any  # a leaf's score, or [measure, limit, tree up to the limit, tree above it]
MEASURE, VALUE, ABOVE, NEXT_TREE = range(4)  # a node's fields; the branch below follows it
LEAF = -1


@exact_kernel
def _add_leaves(nodes: np.ndarray, measures: np.ndarray) -> float:
    total, root = 0.0, 0
    while root < len(nodes):
        node = root
        while nodes[node, MEASURE] != LEAF:
            is_below = measures[int(nodes[node, MEASURE])] <= nodes[node, VALUE]
            node = node + 1 if is_below else int(nodes[node, ABOVE])
        total += nodes[node, VALUE]
        root = int(nodes[root, NEXT_TREE])
    return total


class Forest:
    def __init__(self, trees: list[Tree]) -> None:
        self._names: dict[str, int] = {}
        nodes: list[list[float]] = []
        for tree in trees:
            root = self._flatten(tree, nodes)
            root[NEXT_TREE] = len(nodes)
        self._nodes = np.array(nodes, np.float64)

    @classmethod
    def load(cls, path: Path) -> "Forest":
        return cls(json.loads(path.read_text(encoding="utf-8")))

    def _flatten(self, tree: Tree, nodes: list[list[float]]) -> list[float]:
        if not isinstance(tree, list):
            nodes.append([LEAF, tree, 0, 0])
            return nodes[-1]
        name, limit, below, above = tree
        node = [self._names.setdefault(name, len(self._names)), limit, 0, 0]
        nodes.append(node)
        self._flatten(below, nodes)
        node[ABOVE] = len(nodes)
        self._flatten(above, nodes)
        return node

    def score(self, evidence: dict[str, float]) -> float:
        measures = np.array([evidence[name] for name in self._names], np.float64)
        return _add_leaves(self._nodes, measures)
