"""What keeps the work short before each deadline."""

from math import log

import numpy as np
import pytest
from engine.discs import ONSETS, crackle, damaged_music, knock
from engine.material import RATE, music, stream

from streamthump import Dethumper, Settings
from streamthump.engine.click_estimator import ClickEstimator
from streamthump.engine.dethumper import frames_before_work
from streamthump.engine.repairer import Repairer
from streamthump.live.restorer import Restorer
from streamthump.live.shared_buffer import SharedBuffer
from streamthump.verdict import gate


def spy(monkeypatch, owner, name, note):
    plain, notes = getattr(owner, name), []
    monkeypatch.setattr(owner, name, lambda *given: (notes.append(note()), plain(*given))[1])
    return notes


@pytest.mark.parametrize("rate", [8000, 44_100, 48_000])
def test_the_engine_tells_which_frame_starts_its_work(rate, monkeypatch):
    engine, calls = Dethumper(rate, 1), spy(monkeypatch, Repairer, "advance", lambda: None)
    for count in range(6):
        engine.process(np.zeros(frames_before_work(engine)))
        assert len(calls) == count
        engine.process(np.zeros(1))
        assert len(calls) == count + 1


def test_all_finished_audio_is_handed_on_before_the_work_starts(monkeypatch):
    raw = SharedBuffer(RATE, 2)
    raw.write(music(1.5))
    restorer = Restorer(raw, Settings(), lambda *_: None, lambda *_: None)
    engine = restorer.engine

    def held_back():
        return engine._timeline.audio.end - engine.latency - restorer.restored.end

    counts = spy(monkeypatch, Repairer, "advance", held_back)
    while restorer.step():
        pass
    assert len(counts) > 30
    assert max(counts) == 1


def test_only_a_slight_burst_among_recent_taller_ones_is_passed_over():
    crowd, slight = gate.Crowd(), log(gate.LEAST_POP) - 0.1
    assert all(crowd.admits(frame, log(9)) for frame in range(gate.CROWD - 1))
    assert crowd.admits(100, slight)
    assert not crowd.admits(101, slight - 0.1)
    assert crowd.admits(102, slight + 0.2)
    assert crowd.admits(103 + gate.CROWD_MEMORY, slight - 0.1)


def test_heavy_crackle_costs_live_play_fewer_estimates_and_no_thump(monkeypatch):
    clean, damaged = damaged_music(knock)
    damaged += crackle(len(clean), np.random.default_rng(0), 120, clean.std())
    estimates = spy(monkeypatch, ClickEstimator, "estimate", lambda: None)
    stream(damaged, settings=Settings(latency=0.5))
    for_a_file = len(estimates)
    _, thumps = stream(damaged)
    assert len(estimates) - for_a_file < 0.8 * for_a_file
    for onset in ONSETS:
        assert any(
            thump.onset_frame - 200 < onset < thump.onset_frame + thump.click_frames + 200
            for thump in thumps
        )
