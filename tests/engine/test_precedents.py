import numpy as np
import pytest
from engine import discs
from engine.material import RATE, stream, with_pulse

from streamthump.dsp.networks import load_unet
from streamthump.verdict.features import FEATURES
from streamthump.verdict.judge import CLOSING_DOUBT, OPENING_DOUBT, Finding, Judge
from streamthump.verdict.precedents import NONE, PRECEDENT_FEATURES, Kind, Precedents

SURE = 30.0  # log odds
NETWORKS = "click", "tail"


def features(*earlier, now=20.0):
    precedents = Precedents()
    for seconds, kind, *impression in earlier:
        precedents.add(round(seconds * RATE), kind, np.array(impression))
    return dict(zip(PRECEDENT_FEATURES, precedents.features(round(now * RATE)), strict=True))


def test_each_kind_is_counted_by_its_own_chance():
    found = features(
        (12, Kind.POP, SURE, SURE, SURE),
        (13, Kind.POP, SURE, SURE, -SURE),
        (14, Kind.SWING, SURE, 0, SURE),
        (15, Kind.POP, -SURE, 0, 0),
        (16, Kind.TICK, 0, SURE, 0),
        (17, Kind.TICK, 0, -SURE, 0),
    )
    names = "likely_pops", "likely_swings", "unlikely_findings", "likely_ticks", "unlikely_ticks"
    assert [np.expm1(found[name]) for name in names] == pytest.approx([2, 1, 1, 1, 1])
    assert found["share_with_tails"] == pytest.approx((1 - 1 + 1) / (1 + 3))


def test_the_highest_impressions_are_ranked():
    found = features(*((11 + i, Kind.POP, odds, 0, 0) for i, odds in enumerate([1, 5, -2, 3, 0])))
    assert [found[f"impression_{rank}"] for rank in (1, 2, 4)] == [5, 3, 0]


@pytest.mark.parametrize(
    ("seconds", "kind"), [(9.9, Kind.POP), (19.95, Kind.SWING), (15, Kind.FINE_TICK)]
)
def test_what_is_long_past_the_same_hit_or_fine_crackle_is_no_precedent(seconds, kind):
    assert features((seconds, kind, SURE, SURE, SURE)) == features()
    assert features()["impression_1"] == NONE


def test_keeping_some_thumps_changes_no_verdict_on_the_others():
    damaged = discs.damaged_music(discs.knock)[1]
    plain, kept = (stream(damaged, keep=keep)[1] for keep in ([], [(0, 3)]))
    later = [thump for thump in plain if thump.onset_frame > 3 * RATE]
    assert [t.confidence for t in kept] == [t.confidence for t in later] != []


def test_earlier_damage_lends_evidence_to_most_faint_knocks():
    def confidence(audio, seed):
        faint = 0.35 * discs.knock(np.random.default_rng(seed))
        _, thumps = stream(with_pulse(audio, round(5.7 * RATE), faint), force=[(5.7, 5.7)])
        return thumps[-1].confidence

    clean, damaged = discs.damaged_music(discs.knock)
    assert sum(confidence(damaged, seed) > confidence(clean, seed) for seed in range(5)) > 2


def doubt(seconds, end=np.inf):
    activations = [np.zeros(load_unet(name).widths.sum(), np.float32) for name in NETWORKS]

    def thump(seconds, end):
        features = [0.0] * len(FEATURES)
        finding = Finding(round(seconds * RATE), None, 1, Kind.SWING, features, *activations)
        return Judge().verdict(finding, 0.5, end * RATE).thump

    return thump(5, np.inf) - thump(seconds, end)


def test_a_repair_needs_more_evidence_in_the_first_second():
    doubts = [doubt(seconds) for seconds in (0, 0.5, 1, 2)]
    assert doubts == pytest.approx([OPENING_DOUBT, OPENING_DOUBT / 2, 0, 0])


def test_a_repair_needs_more_evidence_in_the_last_quarter_second():
    doubts = [doubt(8 - left, end=8) for left in (0, 0.125, 0.25, 1)]
    assert doubts == pytest.approx([CLOSING_DOUBT, CLOSING_DOUBT / 2, 0, 0], abs=0.01)
