"""The chains on the paper's Table I pulse, as demos/experiment_a.py runs them."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

DEMO = runpy.run_path(str(Path(__file__).parents[2] / "demos" / "experiment_a.py"))
SEEDS = 60


@pytest.fixture(scope="module")
def traces():
    """On music that is an AR process, as the model has it, at the preset's 1000 sweeps."""
    found = []
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        music = signal.lfilter([0.004], [1, -1.5, 0.56], rng.standard_normal(DEMO["FRAMES"]))
        damaged = music + DEMO["true_pulse"](rng)
        found.append(DEMO["sample_posterior"](damaged, "shape", 1000, rng).traces)
    return found


def test_the_chain_finds_the_true_bounds(traces):
    hits = [
        all(np.median(trace[name]) == DEMO["TRUTH"][name] for name in ("n0", "M"))
        for trace in traces
    ]
    assert np.mean(hits) >= 0.85  # a click's first or last sample may be as faint as the music


@pytest.mark.parametrize("name", DEMO["TRUTH"])
def test_90_percent_intervals_cover_the_truth(traces, name):
    intervals = np.array([np.percentile(trace[name], [5, 95]) for trace in traces])
    truth = DEMO["TRUTH"][name]
    coverage = np.mean((intervals[:, 0] <= truth) & (truth <= intervals[:, 1]))
    # Three standard errors. Whole numbers are covered more often than they need be.
    assert 0.78 <= coverage <= (1 if name in ("n0", "M") else 0.99)
