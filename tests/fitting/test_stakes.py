import numpy as np

from streamthump.verdict.features import FEATURES
from training.stakes import AUDIBLE_HARM, labels_and_weights


def swing(before, after, is_clean=False):
    """Its label and its weight for a repair. Errors are in units of an audible harm."""
    examples = {
        "outcome": AUDIBLE_HARM * np.array([[0, 0, before, after]]),
        "features": np.eye(len(FEATURES))[[FEATURES.index("is_swing")]],
        "is_large": np.ones(1),
        "is_clean": np.array([is_clean]),
        "counts": np.ones(1),
    }
    labels, weights = labels_and_weights(examples)
    return labels[0, 0], weights[0, 0]


def test_a_repair_is_right_only_if_it_takes_out_a_good_part_of_the_error():
    assert [swing(10, after)[0] for after in (1, 9, 20)] == [True, False, False]


def test_an_eaten_kick_on_a_worn_disc_costs_more_than_a_missed_thump_as_loud():
    for size in (1, 10, 100, 1000):
        assert swing(1, 1 + size)[1] > 2 * swing(size, 0)[1]


def test_the_slightest_harm_to_clean_music_costs_more_than_any_missed_swing():
    assert swing(0, 0.01, is_clean=True)[1] > swing(1e6, 0)[1]
