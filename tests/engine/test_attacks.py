"""What was taken for music protects its note, from a pop's repair and from a doubtful verdict."""

import numpy as np
import pytest
from engine.material import RATE, gain, music, stream, with_pulse
from numpy.testing import assert_array_equal

from streamthump import Settings, restore
from streamthump.dsp.ring import Ring
from streamthump.engine.attacks import FARTHEST, NEAREST, Attacks
from streamthump.inference.click_track import confined
from streamthump.inference.click_window import BEFORE, LENGTH
from streamthump.inference.estimate import ClickEstimate
from streamthump.verdict.judge import Judge, Verdict

TIME = np.arange(RATE // 4) / RATE
NOTES = np.arange(1, 10) * RATE // 2
STRUCK = NOTES[[3, 5, 8]]
POP, ATTACK = np.arange(-20, 40), np.arange(200)


def wood_blocks_with_pops(monkeypatch, hertz, gap):
    """Each comes `gap` frames after a note's start, and is accepted, as on a worn disc."""
    verdict = Judge.verdict

    def sure_of_the_pops(judge, finding, *arguments, **options):
        own = verdict(judge, finding, *arguments, **options)
        return Verdict(3, 5, -3) if abs(STRUCK + gap - finding.frame).min() < 30 else own

    monkeypatch.setattr(Judge, "verdict", sure_of_the_pops)
    rng = np.random.default_rng(0)
    ring = np.sin(2 * np.pi * hertz * np.outer(TIME, [1, 2.7])) @ [0.6, 0.3] * np.exp(-TIME / 0.02)
    clean = rng.normal(0, 0.002, (5 * RATE, 2))
    for onset in NOTES:
        clean = with_pulse(clean, onset, np.outer(ring, [1, 0.8]))
    damaged = clean
    for onset in STRUCK + gap:
        spike = np.hanning(rng.integers(5, 12)) * rng.choice([-0.6, 0.6])
        damaged = with_pulse(damaged, onset, np.outer(spike, [1, rng.uniform(-1, 0)]))
    return clean, damaged


@pytest.mark.parametrize("latency", [0.25, 0.5])
@pytest.mark.parametrize(("hertz", "gap"), [(400, -400), (400, -300), (400, 350), (900, 350)])
def test_the_pop_goes_and_the_attack_stays(monkeypatch, hertz, gap, latency):
    clean, damaged = wood_blocks_with_pops(monkeypatch, hertz, gap)
    restored = restore(damaged, RATE, Settings(latency=latency)).audio
    pops, attacks = np.add.outer(STRUCK + gap, POP), np.add.outer(STRUCK, ATTACK)
    assert gain(clean[pops], damaged[pops], restored[pops]) > 10
    assert np.square(restored - clean)[attacks].sum() < 1e-3 * np.square(clean[attacks]).sum()


def test_neither_block_sizes_nor_a_second_thread_matter(monkeypatch):
    _, damaged = wood_blocks_with_pops(monkeypatch, 400, -300)
    assert_array_equal(stream(damaged, [333] * 600, two_threads=True)[0], stream(damaged)[0])


def share_taken(monkeypatch, gaps, log_odds=2, last=1):
    """Of a creaky voice's last pulse, or of a pop in its place. Its first is surely music."""
    onsets, verdict = 2 * RATE + np.cumsum([0, *gaps]), Judge.verdict

    def doubtful(judge, finding, *arguments, **options):
        verdict(judge, finding, *arguments, **options)
        is_music = finding.frame < onsets[0] + 100 or not finding.click
        return Verdict(-6, -6, -3) if is_music else Verdict(log_odds, log_odds - 2, -3)

    monkeypatch.setattr(Judge, "verdict", doubtful)
    pulse = 0.3 * np.outer(np.exp(-TIME / 3e-4) * np.sin(2 * np.pi * 1500 * TIME), [1, 1])
    audio = 0.2 * music(3)
    for onset in onsets:
        audio = with_pulse(audio, onset, pulse * (last if onset == onsets[-1] else 1))
    taken = (audio - restore(audio, RATE).audio)[onsets[-1] :][:100]
    return np.linalg.norm(taken) / np.linalg.norm(pulse * last)


@pytest.mark.parametrize("gaps", [[900], [1700, 2100, 1400]])
def test_a_doubtful_click_stays_if_a_chain_of_twins_leads_to_music(monkeypatch, gaps):
    assert share_taken(monkeypatch, gaps) == 0


@pytest.mark.parametrize(
    ("gap", "log_odds", "last"), [(5200, 2, 1), (900, 6, 1), (900, 2, [1, -1])]
)
def test_a_far_click_a_sure_one_and_an_unlike_one_go(monkeypatch, gap, log_odds, last):
    assert share_taken(monkeypatch, [gap], log_odds, last) > 0.7


def changed_beside(*gaps):
    attacks, grit = Attacks(Ring(2, LENGTH)), np.resize([1.0, -1.0], (1, LENGTH))
    for gap in gaps:
        attacks.note(RATE + gap)
    left = attacks.spare(ClickEstimate(RATE, grit, 0, 0, None, 0.1, 1, [], None)).damage
    return (np.flatnonzero(left == grit)[[0, -1]] - BEFORE).tolist()


def test_a_click_ends_halfway_to_the_nearest_attack_on_each_side():
    assert changed_beside(-560, -300, 400, 570) == [-150, 199]
    assert changed_beside(-FARTHEST - 1, -NEAREST, 0, NEAREST, FARTHEST + 1) == changed_beside()
    assert changed_beside() == [-BEFORE, LENGTH - BEFORE - 1]


def test_a_lobe_that_is_cut_short_leaves_no_step():
    left = confined(np.full((2, LENGTH), 0.5), 300, 600)
    assert (left[:, 300:600] == 0.5).all()
    assert not left[:, [0, -1]].any()
    assert np.abs(np.diff(left)).max() < 0.005
