"""The tiles check no index. So their callers run here as plain Python, on a tile that does."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from dsp.dense import random_terms
from numpy.testing import assert_allclose

from streamthump.dsp import banded, long_filters, networks
from streamthump.dsp.tiles import LANES, ROWS, VECTOR_BYTES


def checked_tile(vectors, is_biased=False):
    def places(array, first, rows, row_step, columns, column_step=1):
        found = first + row_step * np.arange(rows)[:, None] + column_step * np.arange(columns)
        assert ((found >= 0) & (found < len(array))).all()
        return found

    def add_tile(out, layout, left, left_layout, right, right_layout, depth):
        width = vectors * VECTOR_BYTES // out.itemsize
        a = left[places(left, left_layout[0], ROWS, left_layout[1], depth, left_layout[2])]
        b = right[places(right, right_layout[0], depth + is_biased, right_layout[1], width)]
        a = np.pad(a, ((0, 0), (0, int(is_biased))), constant_values=1)
        np.add.at(out, places(out, layout[0], ROWS, layout[1], width), a @ b)

    return add_tile


def as_python(monkeypatch, module, *names):
    for name in names:
        monkeypatch.setattr(module, name, getattr(module, name).py_func)
    stand_ins = {
        "add_tile": checked_tile(2 * banded.TILE // LANES),
        "add_wide_tile": checked_tile(3),
        "add_biased_narrow_tile": checked_tile(2, True),
        "add_biased_wide_tile": checked_tile(3, True),
    }
    for name in stand_ins.keys() & vars(module):
        monkeypatch.setattr(module, name, stand_ins[name])


@pytest.mark.parametrize(("count", "run"), [(1, 1), (7, 1), (64, 1), (20, 2), (4, 4), (64, 4)])
@pytest.mark.parametrize("width", [1, 3, 12, 13, 14, 17, 18, 33, 41, 129])
def test_the_banded_solve_stays_inside_its_arrays(width, count, run, monkeypatch):
    filters, precisions, targets = random_terms(width, count, np.random.default_rng(width))
    precisions = np.repeat(precisions[:, ::run], run, axis=1)
    pull = banded.weigh(filters, precisions, targets)
    compiled = banded.solve(banded.factorise(filters, precisions), pull, np.zeros(0))
    steps = "_subtract_term", "_negated_normal_equations", "_finish_panel", "factorise"
    as_python(monkeypatch, banded, *steps)
    plain = banded.solve.py_func(banded.factorise(filters, precisions), pull, np.zeros(0))
    assert_allclose(compiled, plain, atol=1e-10)


@pytest.mark.parametrize(
    ("name", "shape"), [("click", (1024, 15)), ("refiner", (1024, 27)), ("tail", (384, 50))]
)
def test_the_networks_stay_inside_their_arrays(name, shape, monkeypatch):
    net = networks.load_unet(name)
    features = np.random.default_rng(0).standard_normal(shape, np.float32)
    compiled = np.concatenate(networks.run_unet(net, features), axis=None)
    as_python(monkeypatch, networks, "_add_layer", "_add_linear", "_residual_block", "run_unet")
    plain = np.concatenate(networks.run_unet(net, features), axis=None)
    assert_allclose(compiled, plain, atol=1e-4 * np.abs(plain).max())


@pytest.mark.parametrize("shift", [0, 1, 130])
@pytest.mark.parametrize("count", [1, 96, 97, 192, 193, 400])
@pytest.mark.parametrize(("taps", "length"), [(1, 1), (131, 50), (20, 333)])
def test_the_correlation_stays_inside_its_arrays(taps, length, count, shift, monkeypatch):
    rng = np.random.default_rng(0)
    arrays = [rng.standard_normal(size, np.float32) for size in (taps, length)]
    compiled = long_filters.correlate(*arrays, count, shift)
    as_python(monkeypatch, long_filters, "correlate")
    assert_allclose(compiled, long_filters.correlate(*arrays, count, shift), atol=1e-4)


@pytest.mark.skipif(VECTOR_BYTES == 32, reason="the other tests run on the narrower vectors here")
def test_the_narrower_vectors_of_most_processors(tmp_path):
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    folder = Path(__file__).parent
    tests = [sys.executable, "-m", "pytest", "-qrs", __file__, folder / "test_networks.py"]
    run = subprocess.run(tests, env=os.environ | plain, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert "run on the narrower vectors here" in run.stdout
