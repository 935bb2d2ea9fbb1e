import numpy as np

from training.threshold import FALSE_FINDINGS_AN_HOUR, MOST_IN_A_TRACK, choose_threshold

HOURS = 10.5 / FALSE_FINDINGS_AN_HOUR  # room for ten findings


def test_the_threshold_passes_the_findings_that_the_hours_allow():
    log_odds = np.random.default_rng(0).normal(size=200)
    assert (log_odds > choose_threshold(log_odds, np.arange(200), HOURS)).sum() == 10


def test_one_track_full_of_click_like_notes_does_not_set_the_threshold():
    usual = np.random.default_rng(0).normal(size=200)
    log_odds, tracks = np.r_[usual, np.full(50, 9.0)], np.r_[np.arange(200), np.full(50, -1)]
    assert (usual > choose_threshold(log_odds, tracks, HOURS)).sum() == 10 - MOST_IN_A_TRACK
