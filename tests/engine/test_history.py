import numpy as np
import pytest
from engine.material import RATE

from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate
from streamthump.verdict.history import HISTORY_FEATURES, History
from streamthump.verdict.turns import turn_lengths

SECONDS = (1.0, 1.45, 1.9, 4.0, 4.45)


def click(seconds, seed, gains=(1, 1)):
    damage = np.zeros((2, LENGTH))
    damage[:, BEFORE:][:, :60] = np.outer(gains, np.random.default_rng(seed).standard_normal(60))
    return ClickEstimate(round(seconds * RATE), damage, 5.0, 5.0, np.zeros(0), 0.1, 1.0, [], None)


def counts(clicks, now=5.0):
    history = History(turn_lengths(None))
    for each in clicks:
        history.add_click(each, each.damage)
    values = history.features(round(now * RATE), None, 0.1, is_large=False)
    found = dict(zip(HISTORY_FEATURES, np.expm1(values), strict=True))
    names = ("unique_clicks", "unique_clicks_recently", "repeated_clicks", "one_sided_clicks")
    return [found[name] for name in names]


def test_wear_counts_as_unique_clicks_on_one_wall():
    wear = [click(seconds, seed, gains=(1, 0)) for seed, seconds in enumerate(SECONDS)]
    assert counts(wear) == pytest.approx([5, 2, 0, 5])


def test_a_sample_is_unique_only_the_first_time():
    assert counts([click(seconds, 0) for seconds in SECONDS]) == pytest.approx([1, 0, 4, 0])


def test_clicks_are_forgotten_after_ten_seconds():
    wear = [click(seconds, seed) for seed, seconds in enumerate(SECONDS)]
    assert counts(wear, now=12.5) == pytest.approx([2, 0, 0, 0])
