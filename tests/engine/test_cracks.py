"""A crack is followed from turn to turn, and a drum is not."""

import numpy as np
import pytest
from engine import discs
from engine.material import RATE, gain, music, with_pulse
from scipy import signal

from streamthump import Dethumper, Settings, restore
from streamthump.simulate import make_pulse
from streamthump.simulate.music import kick_drum
from streamthump.verdict.cracks import LAGS, MOST_SKIPPED, TURNS_KEPT, WAVE, Cracks, match_waves
from streamthump.verdict.turns import turn_lengths

TURN = 60 / 78
SURE, LESS_SURE, DOUBTFUL = 4.0, 2.0, -3.0
SAMPLES = np.arange(WAVE)
CRACK = np.array([np.exp(-SAMPLES / 6), np.zeros(WAVE)])
OTHER = np.array([np.sin(SAMPLES / 2), np.sin(SAMPLES / 2)])


def followed(turns, odds=(SURE, LESS_SURE), turn=TURN, waves=None, rpm=None):
    """The odds given to findings after so many turns. Beyond `odds`, their own are doubtful."""
    cracks, own = Cracks(turn_lengths(rpm)), [*odds, *[DOUBTFUL] * len(turns)]
    return [
        cracks.follow(round(count * turn * RATE), wave, np.array([log_odds]))[0]
        for count, wave, log_odds in zip(turns, waves or [CRACK] * len(turns), own, strict=False)
    ]


@pytest.mark.parametrize("rpm", [100 / 3, 45, 78, 80])
def test_what_two_turns_agree_on_lasts_as_long_as_the_crack(rpm):
    assert followed(range(300), turn=60 / rpm) == [SURE, *[LESS_SURE] * 299]


def test_one_sure_turn_brings_on_no_others():
    assert followed(range(9), [SURE])[1:] == [DOUBTFUL] * 8


def test_a_pop_and_its_swing_are_one_turn():
    assert followed([0, 0.001, 1, 2, 3])[2:] == [DOUBTFUL] * 3


def test_a_drum_on_the_next_lobe_of_its_tail_stays_and_does_not_lose_it():
    assert followed([0, 1, 2, 2.07, 3])[2:] == [LESS_SURE, DOUBTFUL, LESS_SURE]


def test_two_sure_turns_far_apart_bring_on_no_others():
    odds = [SURE, *[DOUBTFUL] * TURNS_KEPT, SURE]
    assert followed(range(len(odds) + 2), odds)[-2:] == [DOUBTFUL] * 2


def test_an_unsteady_onset_does_not_lose_it():
    turns = np.arange(300) + np.random.default_rng(0).uniform(-0.007, 0.007, 300)
    assert followed(turns)[-1] == LESS_SURE


def test_the_music_may_hide_it_for_a_few_turns():
    assert followed([0, 1, 2 + MOST_SKIPPED])[-1] == LESS_SURE
    assert followed([0, 1, 3 + MOST_SKIPPED])[-1] == DOUBTFUL


def test_what_also_falls_between_the_turns_is_a_drum():
    assert followed([0, 1, 1.5, 2, 3, 4])[2:] == [DOUBTFUL] * 4


def twice_a_turn(place, turns=6):
    return np.add.outer(range(turns), [0, place]).ravel()


@pytest.mark.parametrize("place", [0.3, 0.47, 0.72])
def test_each_place_of_a_scratch_that_crosses_twice_is_followed(place):
    found = followed(twice_a_turn(place), [SURE, SURE, LESS_SURE])
    assert found[4:] == [LESS_SURE, DOUBTFUL] * 4


def test_a_pop_and_its_swing_are_one_crossing():
    turns = np.add.outer(twice_a_turn(0.3), [0, 0.001]).ravel()
    assert followed(turns, [SURE] * 8)[8:] == [SURE] * 16


@pytest.mark.parametrize("place", [1 / 2, 3 / 8, 2 / 3, 3 / 16])
def test_what_falls_twice_a_turn_on_the_beat_is_a_drum(place):
    assert followed(twice_a_turn(place), [SURE] * 4)[4:] == [DOUBTFUL] * 8


def test_what_falls_three_times_a_turn_is_a_drum():
    turns = np.add.outer(range(5), [0, 0.3, 0.7]).ravel()
    assert followed(turns, [SURE] * 6)[6:] == [DOUBTFUL] * 9


def test_no_disc_turns_at_120_beats_a_minute():
    assert followed(range(6), turn=0.5)[2:] == [DOUBTFUL] * 4


@pytest.mark.parametrize("rpm", [16.7, 70, 90, 120, 160])
def test_at_a_known_speed_a_crack_is_followed_and_at_any_other_it_is_a_drum(rpm):
    assert followed(range(6), turn=60 / rpm, rpm=round(rpm))[2:] == [LESS_SURE] * 4
    assert followed(range(6), turn=TURN, rpm=rpm)[2:] == [DOUBTFUL] * 4


@pytest.mark.parametrize("rpm", [0, 14, 251, np.nan, "78", True])
def test_a_speed_that_no_record_has_is_refused(rpm):
    with pytest.raises(ValueError, match="rpm must be a number from 15 to 250"):
        Settings(rpm=rpm)


@pytest.mark.parametrize("wave", [OTHER, -CRACK, CRACK[::-1], 3 * CRACK, 0 * CRACK])
def test_another_sound_in_its_place_is_judged_by_itself(wave):
    assert followed(range(4), waves=[CRACK, CRACK, wave, CRACK])[2:] == [DOUBTFUL, LESS_SURE]


def test_the_match_against_numpy():
    one, other = np.random.default_rng(0).standard_normal((2, 4, WAVE))
    other += np.roll(one, 2, axis=1)
    products = sum(np.correlate(a, b, "full") for a, b in zip(one, other, strict=True))
    best = products[WAVE - 1 - LAGS : WAVE + LAGS].max()
    assert match_waves(one, other) == pytest.approx(2 * best / np.square([one, other]).sum())


@pytest.mark.parametrize(("seed", "latency"), [(0, 0.5), (1, 0.5), (1, 0.25)])
def test_a_dull_crack_is_still_removed_after_many_turns(seed, latency):
    clean, damaged = discs.cracked_record(24, seed)
    restored, late = restore(damaged, RATE, Settings(latency=latency)).audio, 16 * RATE
    assert gain(clean[late:], damaged[late:], restored[late:]) > 14


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("rpm", [70, 120, 160])
def test_a_cracked_cylinder_or_early_disc_is_repaired_once_its_speed_is_given(rpm, seed):
    clean, damaged = discs.cracked_record(14, seed, rpm)
    restored = restore(damaged, RATE, Settings(latency=0.5, rpm=rpm)).audio
    starts = np.round((np.arange(0.5, 13.5, 60 / rpm)[1:] - 0.05) * RATE).astype(int)
    turns = zip(*(np.split(audio, starts) for audio in (clean, damaged, restored)), strict=True)
    assert np.mean([gain(*turn) > 10 for turn in turns]) > 0.9  # a drum may hide the odd one


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(("rpm", "least"), [(45, 14), (78, 6)])
def test_a_scratch_that_crosses_each_turn_twice_is_still_removed_after_many(rpm, least, seed):
    rng, clean, late = np.random.default_rng(seed), music(16, channels=1), 10 * RATE
    dulling = signal.butter(2, 3000, fs=RATE, output="sos")
    damaged, knock = clean, signal.sosfilt(dulling, make_pulse("phono", RATE, 1, rng), axis=0)
    for onset in (1 + twice_a_turn(0.35, 14 * rpm // 60) * 60 / rpm) * RATE:
        damaged = with_pulse(damaged, round(onset), rng.uniform(0.6, 0.8) * knock)
    assert gain(clean[late:], damaged[late:], restore(damaged, RATE).audio[late:]) > least


def test_a_lower_sensitivity_lets_go_of_a_crack():
    (_, damaged), thumps = discs.cracked_record(24, 1), []
    dethumper = Dethumper(RATE, 1, on_thump=thumps.append)
    dethumper.process(damaged[: 12 * RATE])
    dethumper.sensitivity = 0
    dethumper.process(damaged[12 * RATE :])
    onsets = np.array([thump.onset_frame for thump in thumps]) / RATE
    assert 11 < onsets.max() < 12


@pytest.mark.parametrize("kick", [0.35, 0.7])
def test_thumps_on_two_kicks_do_not_make_a_crack_of_the_rest(kick):
    rng, audio = np.random.default_rng(0), 0.5 * music(8)
    onsets = [round(seconds * RATE) for seconds in np.arange(0.5, 7.5, TURN)]
    for onset in onsets:
        audio = with_pulse(audio, onset, kick * kick_drum(RATE, rng)[:, None])
    for onset in onsets[1:3]:
        audio = with_pulse(audio, onset, make_pulse("paper", RATE, 2, rng))
    found = [thump.onset_frame for thump in restore(audio, RATE).thumps]
    assert found == pytest.approx(onsets[1:3], abs=0.02 * RATE)


@pytest.mark.parametrize("place", [1 / 2, 3 / 8])
def test_nor_do_they_if_the_kick_falls_twice_a_turn(place):
    rng, audio = np.random.default_rng(0), 0.5 * music(12)
    onsets = [round(seconds * RATE) for seconds in 0.5 + twice_a_turn(place, 8) * 60 / 45]
    for onset in onsets:
        audio = with_pulse(audio, onset, 0.5 * kick_drum(RATE, rng)[:, None])
    for onset in (struck := onsets[2:6:2]):
        audio = with_pulse(audio, onset, make_pulse("paper", RATE, 2, rng))
    found = [thump.onset_frame for thump in restore(audio, RATE).thumps]
    assert found == pytest.approx(struck, abs=0.02 * RATE)
