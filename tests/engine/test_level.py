import numpy as np
import pytest

from streamthump.detection.level import LevelMeter, measure_level
from streamthump.detection.treble import GROUP, RUN_IN


@pytest.mark.parametrize("silent_groups", [0, 200, 600])
def test_the_level_is_right_as_soon_as_digital_silence_ends(silent_groups):
    meter, shape = LevelMeter.new(1), (2, RUN_IN + silent_groups * GROUP)
    assert measure_level(meter, np.zeros(shape), 0) < 1e-6
    hiss = np.random.default_rng(0).normal(0, 0.01, (2, RUN_IN + 8 * GROUP))
    hiss[:, RUN_IN] = 0
    assert measure_level(meter, hiss, silent_groups * GROUP) == pytest.approx(0.01, rel=0.1)
