"""The stream's promises, on seeded audio and block sizes."""

import gc
import sys
import tracemalloc

import numpy as np
import pytest
from engine.material import RATE, gain, music, stream, thumped, with_pulse
from numpy.testing import assert_array_equal

from streamthump import Dethumper, Settings, restore
from streamthump.detection.treble import GROUP
from streamthump.dsp.bands import LOW_STEP
from streamthump.engine.examiner import Examiner
from streamthump.engine.schedule import FEWEST_GROUPS
from streamthump.inference.extent import find_extent
from streamthump.simulate import PULSE_KINDS, add_thumps, make_pulse


def busy(seed):
    """Every kind of pulse, close enough to overlap."""
    audio = music(3, seed=seed % 3)
    for index, kind in enumerate(PULSE_KINDS):
        audio = add_thumps(audio, RATE, kind, every=0.7, jitter=0.4, seed=10 * seed + index).audio
    return audio


@pytest.mark.parametrize("latency", [0.04, 0.06, 0.25, 0.5])
@pytest.mark.parametrize("seed", range(4))
def test_block_sizes_do_not_matter(seed, latency):
    audio, settings, rng = busy(seed), Settings(latency=latency), np.random.default_rng(seed)
    whole, thumps = stream(audio, settings=settings)
    assert len(thumps) > 3
    for sizes in (
        [64] * 2100,
        rng.choice([0, 1, 7, 333, 4097, 40_001], 60, p=[0.2] * 4 + [0.15, 0.05]),
    ):
        pieces, same_thumps = stream(audio, sizes, settings=settings)
        assert_array_equal(pieces, whole)
        assert same_thumps == thumps


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("kind", ["paper", "phono", "pop"])
def test_only_the_reported_frames_change(kind, dtype):
    _, damaged, onsets = thumped(kind, every=1.3)
    damaged = damaged.astype(dtype)
    restored, thumps = stream(damaged)
    assert restored.dtype == dtype
    assert [thump.onset_frame for thump in thumps] == pytest.approx(onsets, abs=45)
    is_untouched = np.ones(len(damaged), bool)
    for thump in thumps:
        is_untouched[thump.onset_frame :][: thump.click_frames + thump.tail_frames] = False
    assert is_untouched.mean() > 0.4
    assert restored[is_untouched].tobytes() == damaged[is_untouched].tobytes()


def test_a_tail_that_starts_a_hop_after_its_click_has_ended_is_reported(monkeypatch):
    def to_the_windows_end(click, has_tail, earliest):
        extent = find_extent(click, has_tail, earliest)
        return extent._replace(click_end=extent.end)

    monkeypatch.setattr("streamthump.engine.mender.find_extent", to_the_windows_end)
    monkeypatch.setattr(Examiner, "_may_swing", lambda _: False)  # it would open the tail sooner
    hop, pulse = FEWEST_GROUPS * GROUP, make_pulse("paper", RATE, 1, np.random.default_rng(0))
    for onset in range(RATE, RATE + hop, LOW_STEP // 2):
        damaged = with_pulse(music(1.3, channels=1), onset, pulse)
        restored, thumps = stream(damaged, settings=Settings(latency=0.04))
        ends = [thump.onset_frame + thump.click_frames + thump.tail_frames for thump in thumps]
        assert_array_equal(restored[max(ends) :], damaged[max(ends) :])


def test_a_thump_is_described_while_the_stream_runs():
    clean, damaged, onsets = thumped()
    damaged[:, 0], thumps = clean[:, 0], []
    Dethumper(RATE, 2, on_thump=thumps.append).process(damaged[: 2 * RATE])
    first = thumps[0]
    assert (first.onset_frame, first.click_frames) == pytest.approx((onsets[0], 10), abs=2)
    assert 0.25 < first.tail_frames / RATE < 0.7
    assert first.peak == pytest.approx(np.abs(damaged - clean)[: onsets[1]].max(), rel=0.05)
    assert (first.channel, first.tail_model) == (1, "shape+gp")
    assert 0.9 < first.confidence <= 1


def test_the_delay_is_known_beforehand_and_exact():
    dethumper, audio = Dethumper(RATE, 1), music(1, channels=1)[:, 0]
    latency = dethumper.latency
    assert latency <= 0.25 * RATE
    assert_array_equal(dethumper.process(audio), np.r_[np.zeros(latency), audio[:-latency]])
    assert_array_equal(dethumper.flush(), audio[-latency:])
    assert dethumper.latency == latency


def test_reset_and_flush_start_anew():
    audio, dethumper = busy(0), Dethumper(RATE, 2)
    first = dethumper.process(audio)
    for restart in (dethumper.reset, dethumper.flush):
        restart()
        assert_array_equal(dethumper.process(audio), first)


def test_the_input_is_not_written_to():
    audio = busy(1)
    audio.flags.writeable = False
    assert restore(audio, RATE).thumps


def test_memory_does_not_grow():
    audio, dethumper, held = thumped("phono")[1], Dethumper(RATE, 2), []
    tracemalloc.start()
    for _ in range(12):
        dethumper.process(audio)
        sys._clear_type_cache()  # it keeps up to 4,096 of the names that numba looks up
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[8:]) - max(held[2:6]) < 30_000


@pytest.mark.parametrize("kind", ["paper", "phono"])
def test_30_db_quieter_gives_the_same_thumps(kind):
    damaged, level = thumped(kind)[1], 10 ** (-30 / 20)
    loud, quiet = restore(damaged, RATE), restore(level * damaged, RATE)
    assert len(loud.thumps) == 4
    assert [t.onset_frame for t in quiet.thumps] == [t.onset_frame for t in loud.thumps]
    assert quiet.audio / level == pytest.approx(loud.audio, abs=1e-3)


@pytest.mark.parametrize(
    ("rate", "channels"),
    [(8000, 1), (11_025, 2), (22_050, 3), (48_000, 8), (96_000, 2), (192_000, 1), (384_000, 2)],
)
@pytest.mark.parametrize("kind", ["chirp", "phono"])
def test_rates_and_channels(kind, rate, channels):
    clean, damaged, onsets = thumped(kind, 3, rate, channels, jitter=0)
    restored, thumps = stream(damaged, rate=rate)
    assert len(thumps) == len(onsets)
    assert gain(clean, damaged, restored) > 10
