"""What follows from a verdict."""

import numpy as np
import pytest
from engine.material import RATE, gain, music, with_pulse

from streamthump import restore
from streamthump.engine.case import SMALL_TICK, USUAL_OWN_ODDS, WHOLE_CLICK, Case
from streamthump.engine.hits import Hits
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import ClickEstimate
from streamthump.simulate import make_pulse
from streamthump.verdict import gate
from streamthump.verdict.judge import Finding, Verdict
from streamthump.verdict.precedents import Kind


def click_of(shape=(0.3,), log_odds=0.0):
    damage = np.zeros((1, BEFORE + AFTER))
    damage[0, BEFORE : BEFORE + len(shape)] = shape
    return ClickEstimate(RATE, damage, log_odds, 0, None, 0.1, damage.max(), [], None)


def case_of(kind, thump=-2, tick=0, tail=-2, frame=RATE, log_odds=0, shape=(0.3,)):
    click = None if kind == Kind.SWING else click_of(shape, log_odds)
    return Case(Finding(frame, click, 0.3, kind, [], None, None), Verdict(thump, tick, tail))


def share(odds, own=USUAL_OWN_ODDS, peak=2):
    return case_of(Kind.POP, tick=odds, log_odds=own, shape=[peak]).share


def test_a_doubtful_click_is_taken_out_in_part():
    odds = [-WHOLE_CLICK / 2, 0, WHOLE_CLICK / 2, WHOLE_CLICK, 9]
    assert list(map(share, odds)) == [0.25, 0.5, 0.75, 1, 1]


def test_the_clicks_own_network_has_a_say_in_its_share():
    shares = [share(1, own) for own in (-5, 0, 2, 8)]
    assert 0.5 < shares[0] == shares[1] < shares[2] < shares[3] == 1


def test_however_doubtful_a_click_a_small_ticks_worth_of_it_goes():
    assert share(-9, peak=0.1) == 1
    assert (share(-9, peak=2) * 2 / 0.1) ** 2 == pytest.approx(SMALL_TICK)


def test_an_accepted_pop_and_a_marked_one_go_whole():
    marked = case_of(Kind.POP, tick=-5)._replace(is_forced=True)
    assert case_of(Kind.POP, thump=1).share == marked.share == 1


def placed(case, *others):
    hits = Hits()
    for other in others:
        hits.note(other)
    return hits.place(case)


def hit_at(seconds):
    return case_of(Kind.POP, thump=2, frame=RATE + round(seconds * RATE))


def test_a_swing_whose_tail_must_stay_still_vouches_for_its_pop():
    swing = case_of(Kind.SWING, thump=2, tick=3, frame=RATE + 1)
    pop = placed(case_of(Kind.POP), swing)
    assert swing.is_hit and not swing.is_accepted
    assert (pop.is_vouched_for, pop.share, pop.opens_tail) == (True, 1, False)


def test_such_a_swing_speaks_for_no_pop_if_it_is_itself_in_doubt():
    swing = case_of(Kind.SWING, thump=0.3, tick=1, frame=RATE + 1)
    assert not placed(case_of(Kind.POP), swing).is_vouched_for


@pytest.mark.parametrize(
    ("seconds", "tick", "goes"),
    [
        (0.08, -0.9, True),
        (-0.08, -0.9, True),
        (0.02, -1.1, False),
        (-0.2, 0, False),
        (-0.2, 0.5, True),
        (-0.29, 1.5, True),
        (-0.31, 9, False),
    ],
)
def test_a_pop_needs_higher_odds_the_further_it_lies_from_a_hit(seconds, tick, goes):
    assert placed(case_of(Kind.POP, tick=tick), hit_at(seconds)).is_vouched_for == goes


@pytest.mark.parametrize(
    ("kind", "seconds", "expected"),
    [(Kind.POP, 0.05, 0.7), (Kind.POP, 0.15, 0.5), (Kind.TICK, 0.05, 0.5)],
)
def test_more_of_a_doubtful_pop_goes_in_a_hits_cluster(kind, seconds, expected):
    case = case_of(kind, log_odds=USUAL_OWN_ODDS, shape=[2])
    assert placed(case, hit_at(-seconds)).share == pytest.approx(expected)


def test_a_tick_near_a_hit_starts_no_repair():
    assert not placed(case_of(Kind.TICK, tick=9), hit_at(0.01)).is_vouched_for


def test_a_clear_tick_goes_on_its_own_networks_word_only_in_a_cluster():
    tick = case_of(Kind.TICK, tick=-2, log_odds=3)
    assert [placed(tick, hit_at(s)).goes_with_damage for s in (-0.05, -0.5)] == [True, False]


def test_a_pop_that_goes_for_being_near_a_hit_vouches_for_no_other():
    second = placed(case_of(Kind.POP, frame=RATE - 4000), hit_at(-0.18))
    third = placed(case_of(Kind.POP), hit_at(-0.18), second)
    assert second.is_vouched_for and third.from_hit == round(0.18 * RATE)


def test_late_in_a_tail_only_a_sure_click_goes():
    ticks = [placed(case_of(Kind.TICK, tick=odds), hit_at(-1)) for odds in (1.4, 1.6)]
    assert [tick.goes_with_damage for tick in ticks] == [False, True]


def tick_share(odds, peak=0.3):
    return case_of(Kind.TICK, tick=odds, log_odds=USUAL_OWN_ODDS, shape=[peak]).tick_share


@pytest.mark.parametrize(("odds", "goes"), [(-1, False), (0.5, False), (0.7, True), (9, True)])
def test_a_tick_of_nine_frames_energy_needs_more_than_even_odds(odds, goes):
    assert (tick_share(odds) >= 0.5, tick_share(odds) > 0) == (goes, goes)


def test_the_larger_a_doubtful_tick_the_less_of_it_goes():
    shares = [tick_share(2, peak) for peak in (0.05, 0.15, 0.3, 1, 3)]
    assert shares[0] == shares[1] == 1
    assert shares[1] > shares[2] > shares[3] > shares[4] == 0


def test_a_sure_tick_goes_whole_though_it_is_large():
    assert tick_share(6, peak=3) == 1


def test_its_own_network_alone_cannot_make_a_tick_go():
    assert case_of(Kind.TICK, tick=-0.1, log_odds=9, shape=[0.05]).tick_share == 0


def test_a_wide_knock_is_a_pop_where_a_spike_of_its_height_is_a_tick():
    knock, spike = click_of(0.15 * np.hanning(101)), click_of([0.15])
    assert gate.is_pop(knock, yardstick=0.1) and not gate.is_pop(spike, yardstick=0.1)


@pytest.mark.parametrize("kind", ["paper", "phono", "pop"])
def test_a_plain_thump_goes_even_as_the_stream_opens(kind):
    clean = music(2)
    damaged = with_pulse(clean, RATE // 10, make_pulse(kind, RATE, 2, np.random.default_rng(0)))
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 12


def test_only_a_tall_burst_that_nothing_could_take_out_is_an_attack():
    assert case_of(Kind.POP, tick=-3).is_attack
    assert not case_of(Kind.POP, tick=-3)._replace(is_forced=True).is_attack
    assert not case_of(Kind.POP, tick=-2).is_attack
    assert case_of(Kind.TICK, tick=-3).is_attack
    assert not case_of(Kind.TICK, tick=-3, log_odds=4).is_attack
    assert not case_of(Kind.FINE_TICK, tick=-3).is_attack
    assert not case_of(Kind.SWING, tick=-3).is_attack
