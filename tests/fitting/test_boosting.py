import numpy as np
import pytest
from numpy.testing import assert_allclose

from streamthump.dsp.trees import run_trees, trees_in


def test_exported_trees_give_what_was_fitted():
    pytest.importorskip("lightgbm", reason="it comes with the training group")
    from training.boosting import export, fit_booster

    rng = np.random.default_rng(0)
    inputs, cases = rng.standard_normal((2, 2000, 6))
    booster = fit_booster(inputs, inputs[:, 0] * inputs[:, 1] > 0.2, np.ones(2000), rising=(2,))
    trees = trees_in(export([booster]) | {"lowest": cases[0]})
    found = [run_trees(trees, case)[0] for case in cases]
    assert_allclose(found, booster.predict(cases, raw_score=True), atol=1e-4)
