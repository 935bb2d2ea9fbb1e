"""What follows from a verdict."""

import numpy as np
import pytest
from engine.material import RATE, gain, music, with_pulse

from streamthump import restore
from streamthump.engine.case import SURE_CLICK, TICK_IN_DAMAGE, Case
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


def test_a_swing_whose_tail_must_stay_still_vouches_for_its_pop():
    swing = case_of(Kind.SWING, thump=2, tick=3, frame=RATE + 1)
    pop = case_of(Kind.POP).beside([swing])
    assert swing.is_sure_swing and not swing.is_accepted
    assert (pop.leads_a_swing, pop.share, pop.opens_tail) == (True, 1, False)


@pytest.mark.parametrize(
    "other",
    [
        case_of(Kind.POP, frame=RATE - BEFORE),
        case_of(Kind.POP, frame=RATE + 1),
        case_of(Kind.POP, tick=-3),
        case_of(Kind.TICK),
    ],
    ids=["too early", "too late", "plainly music", "too small"],
)
def test_a_swing_vouches_for_no_other_click(other):
    assert other.beside([case_of(Kind.SWING, thump=2, tick=3)]) is other


def test_a_wide_knock_is_a_pop_where_a_spike_of_its_height_is_a_tick():
    knock, spike = click_of(0.15 * np.hanning(101)), click_of([0.15])
    assert gate.is_pop(knock, yardstick=0.1) and not gate.is_pop(spike, yardstick=0.1)


@pytest.mark.parametrize("kind", ["paper", "phono", "pop"])
def test_a_plain_thump_goes_even_as_the_stream_opens(kind):
    clean = music(2)
    damaged = with_pulse(clean, RATE // 10, make_pulse(kind, RATE, 2, np.random.default_rng(0)))
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 12
