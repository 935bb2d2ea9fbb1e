import numpy as np
import pytest
from numpy.testing import assert_array_equal

from streamthump.dsp.statistics import highest, peak_of_each, ranked, running_medians, variance


@pytest.mark.parametrize("levels", [1, 3, 1000])
def test_each_rank_matches_a_sort(levels):
    values = np.random.default_rng(levels).integers(levels, size=50).astype(float)
    assert [ranked(values, rank) for rank in range(len(values))] == sorted(values)


@pytest.mark.parametrize("levels", [3, 1000])  # few levels give many ties
def test_running_medians_match_a_sort(levels):
    rows = np.random.default_rng(levels).integers(levels, size=(100, 5)).astype(float)
    kept, ranks = np.full((2, 9, 5), np.inf)
    for count, row in enumerate(rows):
        recent = np.sort(rows[: count + 1][-9:], axis=0)
        assert_array_equal(running_medians(kept, ranks, count, row), recent[len(recent) // 2])


@pytest.mark.parametrize("count", [0, 1, 7, 100])
def test_the_highest_of_values_of_any_size(count):
    values = 10 ** np.random.default_rng(count).uniform(-300, 300, count)
    assert highest(values) == values.max(initial=0)


def test_the_variance_far_from_zero():
    values = np.random.default_rng(0).normal(1e6, 0.1, 101)
    assert variance(values) == pytest.approx(values.var(), rel=1e-6)


def test_the_peak_of_each_whole_run():
    values = np.random.default_rng(0).random(43)
    assert_array_equal(peak_of_each(values, 8), values[:40].reshape(5, 8).max(axis=1))
