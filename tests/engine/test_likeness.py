import numpy as np
import pytest
from engine.material import RATE

from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.verdict.likeness import LIKENESS_FEATURES, compare, is_pitched, side_share, sketch
from streamthump.verdict.turns import turn_lengths


def click(seed=0, shift=0):
    damage = np.zeros((2, LENGTH))
    damage[:, BEFORE + shift :][:, :20] = np.random.default_rng(seed).standard_normal((2, 20))
    return damage


def features(earlier, seconds_ago):
    others, ages = np.array([sketch(damage) for damage in earlier]), RATE * np.array(seconds_ago)
    values = compare(sketch(click()), others, ages, np.full(len(ages), 5.0), turn_lengths(None))
    return dict(zip(LIKENESS_FEATURES, values, strict=True))


@pytest.mark.parametrize("turn", [60 / 78, 60 / 45, 1.8, 1.83])
def test_a_crack_vouches_for_itself_and_has_no_twin(turn):
    found = features([click()] * 4, turn * np.arange(1, 5))
    assert (found["turn"], found["twins"]) == pytest.approx((1, 0))


def test_a_loop_has_twins_even_if_some_of_its_beats_fall_on_a_turn():
    found = features([click(shift=3)] * 6, 0.6 * np.arange(1, 7))
    assert np.expm1(found["twins"]) == pytest.approx(4)


def twins_among(places, turns=3):
    """Of the clicks at these places in each of the last turns."""
    ages = 1.8 * np.add.outer(range(turns), places).ravel()
    return np.expm1(features([click()] * len(ages), ages)["twins"])


@pytest.mark.parametrize("place", [0.1, 0.3, 0.47, 0.9])
def test_the_other_place_of_a_scratch_that_crosses_twice_is_no_twin(place):
    assert twins_among([place, 1]) == 0


@pytest.mark.parametrize("places", [[1 / 2], [3 / 8], [2 / 3], [0.3, 0.7], [0.1, 0.3, 0.55]])
def test_a_drum_whose_bar_lasts_a_turn_has_twins(places):
    assert twins_among([*places, 1]) == pytest.approx(3 * len(places))


def test_one_turn_does_not_show_a_second_crossing():
    assert twins_among([0.3, 1], turns=1) == pytest.approx(1)


@pytest.mark.parametrize("other", [click(1), 0.3 * click(), -click()])
def test_another_shape_size_or_sign_is_no_twin(other):
    assert features([other], [0.5])["twins"] == 0


@pytest.mark.parametrize(
    ("ages", "is_note"),
    [
        ([-1000, 1000], True),
        ([1000, 2008], True),
        ([1000, 2300], False),
        ([9000, 18_000], False),
        ([1, 9000], False),
    ],
)
def test_three_alike_in_quick_even_succession_are_a_note(ages, is_note):
    others = np.array([sketch(click())] * 2)
    assert is_pitched(sketch(click()), others, np.array(ages, float)) == is_note


def test_each_turn_of_a_crack_adds_to_its_support():
    found = [features([click()] * count, 60 / 78 * np.arange(1, count + 1)) for count in (1, 3, 6)]
    assert [np.expm1(each["turns"]) for each in found] == pytest.approx([1, 3, 6])


def test_a_far_smaller_click_a_turn_ago_vouches_less():
    assert features([0.1 * click()], [1.8])["turn"] == pytest.approx(0.2)


def test_twins_on_a_beat_are_told_from_chance_ones():
    on_a_beat = features([click()] * 3, [0.5, 1.0, 2.0])
    by_chance = features([click()] * 3, [0.5, 1.13, 2.05])
    assert on_a_beat["twins"] == by_chance["twins"]
    assert (on_a_beat["even_twins"], by_chance["even_twins"]) == pytest.approx((0.5, 0))


def test_the_rank_counts_earlier_clicks_of_its_size_or_larger():
    found = features([size * click(1) for size in (0.1, 0.2, 2, 3)], [0.3, 0.5, 1.1, 2.2])
    assert np.expm1(found["size_rank"]) == pytest.approx(2)


@pytest.mark.parametrize(("gains", "share"), [((1, 1), 0), ((1, 0), 0.5), ((1, -1), 1)])
def test_the_side_share_says_where_a_click_lies(gains, share):
    assert side_share(sketch(np.outer(gains, click()[0]))) == pytest.approx(share)
