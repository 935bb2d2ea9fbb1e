import numpy as np
import pytest
from numpy.testing import assert_allclose

from streamthump.dsp.trees import run_trees, trees_in


def random_layers(rng):
    limits, leaves = (rng.standard_normal((2, 6, count), np.float32) for count in (3, 4))
    inputs = rng.integers(5, size=limits.shape)
    return {"inputs": inputs, "limits": limits, "leaves": leaves, "lowest": np.zeros(5)}


def test_trees_match_dense_numpy():
    rng = np.random.default_rng(0)
    layers = random_layers(rng)
    for case in rng.standard_normal((20, 5)):
        root, left, right = np.moveaxis(case[layers["inputs"]] > layers["limits"], 2, 0)
        reached = np.stack([~root & ~left, ~root & left, root & ~right, root & right], axis=2)
        expected = (reached * layers["leaves"]).sum(axis=(1, 2))
        assert_allclose(run_trees(trees_in(layers), case), expected, atol=1e-6)


def test_trees_that_test_an_unknown_input_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        trees_in(random_layers(np.random.default_rng(0)) | {"lowest": np.zeros(4)})
