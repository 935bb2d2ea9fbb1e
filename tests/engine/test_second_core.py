import itertools
import threading
from contextlib import closing

import numpy as np
import pytest
from engine.material import stream, thumped

from streamthump import Dethumper, Settings
from streamthump.engine.scout import Scout
from streamthump.engine.second_core import scouted_ahead


@pytest.mark.parametrize(
    ("rate", "channels", "settings", "marks"),
    [
        (44_100, 2, Settings(latency=0.5), {}),
        (44_100, 1, Settings(latency=0.1, ticks=True), {}),
        (96_000, 3, Settings(latency=0.5), {"force": [(1.3, 1.3)], "keep": [(2, 3)]}),
    ],
)
def test_a_second_thread_changes_no_sample(rate, channels, settings, marks):
    _, damaged, _ = thumped("cluster", rate=rate, channels=channels, every=0.4)
    damaged[rate // 2] = np.nan
    sizes = [0, 1, rate, *np.random.default_rng(rate).integers(1, rate // 4, 12)]
    expected, expected_thumps = stream(damaged, (), rate, settings, **marks)
    restored, thumps = stream(damaged, sizes, rate, settings, two_threads=True, **marks)
    assert len(thumps) > 3
    assert thumps == expected_thumps
    np.testing.assert_array_equal(restored, expected)


def test_a_fault_in_the_scout_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(Scout, "hear", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        stream(np.zeros((44_100, 2)), [1000], two_threads=True)


def test_an_abandoned_stream_leaves_no_thread():
    before, endless = set(threading.enumerate()), itertools.repeat(np.zeros((9000, 2)))
    with closing(scouted_ahead(Dethumper(44_100, 2), endless)) as blocks:
        next(blocks)
        assert set(threading.enumerate()) - before
    assert not set(threading.enumerate()) - before
