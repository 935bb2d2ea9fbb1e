import numpy as np
from numpy.testing import assert_allclose

from streamthump.dsp.bands import LOW_RATE
from streamthump.inference import shape
from streamthump.inference.shape_guess import guess_shape
from streamthump.simulate.pulses import Shape

TIMES = np.arange(300) / LOW_RATE
TABLE_I = np.array([0.3, 0, np.log(0.07), np.log(0.013), 60, 20])
TAIL = Shape().render(LOW_RATE)[:300]


def test_the_curve_is_the_papers_tail():
    assert_allclose(shape.curve(TABLE_I, TIMES, False)[0], TAIL, atol=1e-9)


def test_its_slopes_are_its_derivatives():
    slopes = shape.curve(TABLE_I, TIMES, True)[1:]
    for slope, step in zip(slopes, 1e-6 * np.diag(shape.PRIOR_SPREAD), strict=True):
        above, below = (shape.curve(TABLE_I + s, TIMES, False)[0] for s in (step, -step))
        assert_allclose(slope, (above - below) / 2e-6, atol=1e-6)


def test_the_mode_and_the_chain_find_a_tail_in_noise():
    rng, noise = np.random.default_rng(0), 0.02
    heard = TAIL + rng.normal(0, noise, len(TAIL))
    weights = np.full(300, 1 / noise)
    seen = shape.Observation(
        TIMES, np.ones(300), np.ones(1), weights, np.zeros((0, 300)), heard / noise
    )
    mode, _ = shape.climb(guess_shape(heard)[0], seen, 20)
    mean = shape.run_shape_chain(mode, seen, 2000, 1000, rng)
    for estimate in (shape.curve(mode, TIMES, False)[0], mean):
        assert np.square(estimate - TAIL).sum() < 17 * noise**2  # χ² with 6 degrees, at 99 %
