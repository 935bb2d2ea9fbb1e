import numpy as np
import pytest

from streamthump import Settings
from streamthump.detection.bursts import HEIGHT
from streamthump.detection.treble import GROUP, RUN_IN, TrebleDetector


@pytest.mark.parametrize("frame", [5000, 5001])
def test_a_spike_of_one_sample_has_its_height_on_any_frame(frame):
    audio = np.random.default_rng(0).normal(0, 0.001, (1, 2, RUN_IN + 32 * GROUP))
    audio[0, 0, RUN_IN + frame] += 0.5
    frames, features = TrebleDetector(Settings()).scan(audio, 0.1)
    nearest = np.abs(frames - frame).argmin()
    assert np.exp(features[nearest, HEIGHT]) == pytest.approx(5, rel=0.02)
