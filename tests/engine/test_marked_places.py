import numpy as np
from engine.material import RATE, gain, music, stream, thumped, with_pulse
from numpy.testing import assert_array_equal

from streamthump.simulate import make_pulse


def test_a_kept_thump_stays_and_the_others_go():
    _, damaged, onsets = thumped()
    restored, thumps = stream(damaged, keep=[(onsets[1] / RATE,) * 2])
    assert len(thumps) == len(onsets) - 1
    assert_array_equal(restored[onsets[1] : onsets[2] - 50], damaged[onsets[1] : onsets[2] - 50])


def test_a_tail_fades_around_a_kept_range():
    _, damaged, onsets = thumped()
    start, stop = onsets[0] + 2000, onsets[0] + 3000
    restored, _ = stream(damaged, keep=[(start / RATE, stop / RATE)])
    removed = (damaged - restored)[:, 0]
    assert not removed[start:stop].any()
    assert removed[stop + 1000] != 0
    assert np.abs(np.diff(removed[start - 1000 : stop + 1000])).max() < 0.003


def test_a_mark_repairs_a_thump_too_faint_to_be_found():
    clean, onset = music(), 64_000
    damaged = with_pulse(
        clean, onset, 0.08 * make_pulse("paper", RATE, 2, np.random.default_rng(1))
    )
    assert not stream(damaged)[1]
    restored, (thump,) = stream(damaged, force=[(onset / RATE + 0.02,) * 2])
    assert abs(thump.onset_frame - onset) < 10
    assert gain(clean, damaged, restored) > 6


def test_marks_in_silence_or_past_the_end_do_nothing():
    restored, thumps = stream(np.zeros((RATE, 1)), force=[(0, 0), (0.5, 0.5), (1, 1), (9, 1e300)])
    assert not thumps
    assert not restored.any()


def test_marks_on_music_end_and_stay_in_bounds():
    audio = music()
    marks = [(time, time) for time in np.arange(0, 4, 0.1375)]
    restored, thumps = stream(audio, force=marks)
    assert len(thumps) > len(marks) / 2
    assert np.abs(restored).max() < 2 * np.abs(audio).max()
