import numpy as np
import pytest

from streamthump.dsp.bands import LOW_RATE
from streamthump.verdict.beat import BEAT_FEATURES, beat_features

LENGTH = 4000
TIME = np.arange(100) / LOW_RATE
HAT, KICK = np.exp(-TIME / 0.02), np.exp(-TIME / 0.04) * np.sin(2 * np.pi * 60 * TIME)


def features(hits, at, clicks=(), gain=1.0, length=LENGTH):
    bass, treble = 0.01 * np.random.default_rng(0).standard_normal((2, length))
    treble = 1e-3 + treble**2
    for hit in hits:
        bass[hit:][:100] += KICK[: length - hit]
        treble[hit:][:100] += HAT[: length - hit]
    treble[list(clicks)] += 10
    rows = np.array([gain * bass, gain**2 * treble], np.float32)
    return dict(zip(BEAT_FEATURES, beat_features(*rows, at), strict=True))


@pytest.mark.parametrize("period", [231, 345, 500])
def test_only_the_next_beat_is_expected(period):
    *hits, due = range(40, LENGTH - 100, period)
    on, off = features(hits, due), features(hits, due - period // 3)
    assert min(on["on_treble_beat"], on["on_bass_beat"]) > 3
    assert max(off["on_treble_beat"], off["on_bass_beat"]) < 1.5
    assert min(on["treble_beat"], on["bass_beat"]) > 0.5


def test_a_train_of_clicks_makes_no_beat_and_no_attack():
    found = features([], 3600, clicks=range(0, LENGTH, 400))
    assert max(found["treble_beat"], found["attack"]) < 0.2
    assert features([3600], 3600)["attack"] > 2.5


def test_the_level_does_not_matter():
    hits = range(40, LENGTH, 300)
    assert features(hits, 3640, gain=0.01) == pytest.approx(features(hits, 3640), rel=1e-2)


@pytest.mark.parametrize("length", [0, 80, 84, 400])
def test_silence_and_a_stream_that_has_just_begun(length):
    found = features([], length - 1, gain=0, length=length)
    assert not any(found.values())
