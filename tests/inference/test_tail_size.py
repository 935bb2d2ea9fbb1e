"""Fitting an accepted tail's size."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from streamthump.dsp.bands import LOW_RATE
from streamthump.inference.tail_size import at_full_size
from streamthump.inference.tail_window import LENGTH

AGE = np.maximum(np.arange(LENGTH) - 300, 0) / LOW_RATE
TAIL = np.outer([1, 0.8], np.exp(-AGE / 0.03) * np.sin(2 * np.pi * 35 * AGE))
NOISE = np.random.default_rng(0).standard_normal((2, LENGTH))
SURE = np.full(LENGTH, 8.0)


@pytest.mark.parametrize("share", [0.5, 0.7, 0.9])
def test_an_estimate_at_part_of_its_size_grows_most_of_the_way(share):
    grown = at_full_size(share * TAIL, TAIL + 0.01 * NOISE, SURE)
    assert 0 < (TAIL - grown)[0] @ TAIL[0] < 0.25 * (1 - share) * TAIL[0] @ TAIL[0]


@pytest.mark.parametrize(
    ("share", "music", "log_odds"),
    [(1, 0.01, SURE), (0.3, 0.01, SURE), (0.7, 0.5, SURE), (0.5, 0.01, -SURE), (0, 0, SURE)],
    ids=["whole", "leant to a drum", "hidden by the music", "doubted", "empty"],
)
def test_no_other_estimate_grows(share, music, log_odds):
    assert_allclose(at_full_size(share * TAIL, TAIL + music * NOISE, log_odds), share * TAIL)


def test_equal_channels_stay_equal():
    tail, noise = TAIL[[0, 0]], NOISE[[0, 0]]
    assert_array_equal(*at_full_size(0.6 * tail, tail + 0.01 * noise, SURE))
