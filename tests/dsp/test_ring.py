import numpy as np
import pytest
from numpy.testing import assert_array_equal

from streamthump.dsp.ring import Ring, append_to_ring


def test_a_ring_reads_back_its_newest_frames_and_zeros_past_them():
    ring, frames = Ring(1, 10), np.arange(1.0, 26)[None]
    for start in range(0, 25, 5):
        ring.write(start, frames[:, start : start + 5])
    assert ring.read(17, 27).tolist() == [[*range(18, 26), 0, 0]]
    ring.write(28, np.ones((1, 1)))
    assert ring.read(24, 29).tolist() == [[25, 0, 0, 0, 1]]


def test_a_kernel_appends_what_any_later_read_finds():
    rng, ring = np.random.default_rng(0), Ring(2, 37)
    stream = rng.standard_normal((2, 4000))
    for count in rng.integers(0, 38, 100):
        ring.end = append_to_ring(ring.store, ring.end, stream[:, ring.end :][:, :count].copy())
        start = max(ring.end - rng.integers(0, 38), 0)
        expected = np.pad(stream[:, start : ring.end], ((0, 0), (0, 5)))
        assert_array_equal(ring.read(start, ring.end + 5), expected)


def test_a_read_far_longer_than_the_ring_is_refused():
    ring = Ring(1, 10)
    ring.write(30, np.ones((1, 1)))
    with pytest.raises(ValueError, match="too short"):
        ring.read(0, 31)
