"""What follows from a verdict."""

import numpy as np
import pytest
from engine.material import RATE, gain, music, with_pulse

from streamthump import restore
from streamthump.engine.case import SURE_CLICK, TICK_IN_DAMAGE, Case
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


def case_of(kind, thump=-2, tick=0, tail=-2, frame=RATE, log_odds=0):
    click = None if kind == Kind.SWING else click_of(log_odds=log_odds)
    return Case(Finding(frame, click, 0.3, kind, [], None, None), Verdict(thump, tick, tail))


def test_a_doubtful_click_is_taken_out_in_part():
    odds = [TICK_IN_DAMAGE, (TICK_IN_DAMAGE + SURE_CLICK) / 2, SURE_CLICK, 9]
    assert [case_of(Kind.POP, tick=tick).share for tick in odds] == [0.5, 0.75, 1, 1]


def test_an_accepted_pop_and_a_clear_tick_go_whole():
    assert case_of(Kind.POP, thump=1).share == case_of(Kind.TICK, log_odds=3).share == 1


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


@pytest.mark.parametrize(("odds", "goes"), [(-1, False), (0.5, False), (0.7, True), (9, True)])
def test_a_tick_of_nine_frames_energy_needs_more_than_even_odds(odds, goes):
    assert case_of(Kind.TICK, tick=odds).goes_as_tick == goes


def test_a_wide_knock_is_a_pop_where_a_spike_of_its_height_is_a_tick():
    knock, spike = click_of(0.15 * np.hanning(101)), click_of([0.15])
    assert gate.is_pop(knock, yardstick=0.1) and not gate.is_pop(spike, yardstick=0.1)


@pytest.mark.parametrize("kind", ["paper", "phono", "pop"])
def test_a_plain_thump_goes_even_as_the_stream_opens(kind):
    clean = music(2)
    damaged = with_pulse(clean, RATE // 10, make_pulse(kind, RATE, 2, np.random.default_rng(0)))
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 12
