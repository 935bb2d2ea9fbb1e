import numpy as np
import pytest
from engine.material import RATE

from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.verdict.likeness import LIKENESS_FEATURES, compare, is_pitched, sketch


def click(seed=0, shift=0):
    damage = np.zeros((2, LENGTH))
    damage[:, BEFORE + shift :][:, :20] = np.random.default_rng(seed).standard_normal((2, 20))
    return damage


def features(earlier, seconds_ago):
    others, ages = np.array([sketch(damage) for damage in earlier]), RATE * np.array(seconds_ago)
    values = compare(sketch(click()), others, ages, np.full(len(ages), 5.0))
    return dict(zip(LIKENESS_FEATURES, values, strict=True))


@pytest.mark.parametrize("turn", [60 / 78, 60 / 45, 1.8, 1.83])
def test_a_crack_vouches_for_itself_and_has_no_twin(turn):
    found = features([click()] * 4, turn * np.arange(1, 5))
    assert (found["turn"], found["twins"]) == pytest.approx((1, 0))


def test_a_loop_has_twins_even_if_some_of_its_beats_fall_on_a_turn():
    found = features([click(shift=3)] * 6, 0.6 * np.arange(1, 7))
    assert np.expm1(found["twins"]) == pytest.approx(4)


@pytest.mark.parametrize("other", [click(1), 0.3 * click(), -click()])
def test_another_shape_size_or_sign_is_no_twin(other):
    assert features([other], [0.5])["twins"] == 0


@pytest.mark.parametrize(
    ("ages", "is_note"),
    [([-1000, 1000], True), ([1000, 2008], True), ([1000, 2300], False), ([9000, 18_000], False)],
)
def test_three_alike_in_quick_even_succession_are_a_note(ages, is_note):
    others = np.array([sketch(click())] * 2)
    assert is_pitched(sketch(click()), others, np.array(ages, float)) == is_note
