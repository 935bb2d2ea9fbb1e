import numpy as np
import pytest
from engine.material import RATE, gain, music, stream, thumped, with_pulse
from numpy.testing import assert_array_equal

from streamthump import Settings, restore
from streamthump.simulate import add_thumps, make_pulse, synthesize_music
from streamthump.simulate.music import BEAT_SECONDS
from streamthump.simulate.pulses import Shape

ONSET = 53_000


def pulse_of(kind, seed=0, channels=1):
    return make_pulse(kind, RATE, channels, np.random.default_rng(seed))


def chirp(**shape):
    return np.concatenate([pulse_of("pop"), Shape(**shape).render(RATE)[:, None]])


@pytest.mark.parametrize(
    ("kind", "least"),
    [("paper", 24), ("chirp", 19), ("pop", 19), ("phono", 17), ("soft", 12), ("cluster", 12)],
)
def test_each_kind_is_removed(kind, least):
    clean, damaged, onsets = thumped(kind, 8)
    result = restore(damaged, RATE)
    found = np.array([thump.onset_frame for thump in result.thumps])
    assert all(np.abs(found - onset).min() < 45 for onset in onsets)
    assert gain(clean, damaged, result.audio) > least


def test_a_clipped_top_is_filled():
    clean, damaged, _ = thumped("phono", level=2.5)
    damaged = damaged.clip(-1, 1)
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 19


@pytest.mark.parametrize("hertz", range(25, 36))
def test_a_long_tail_near_the_bass_keeps_its_shape_to_the_end(hertz):
    clean, click = music(6, channels=1), np.random.default_rng(0).normal(0, 0.5, 40)
    tail = Shape(0.15, 0.25, 0.02, 70, hertz).render(RATE)
    damaged = with_pulse(clean, round(2.295 * RATE), np.append(click, tail)[:, None])
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 24


@pytest.mark.parametrize("latency", [0.06, 0.25])
def test_a_one_second_tail_is_followed_with_no_step(latency):
    clean, pulse = music(channels=1), chirp(amplitude=0.2, decay=0.25, min_frequency=14)
    damaged = with_pulse(clean, ONSET, pulse)
    restored, (thump,) = stream(damaged, settings=Settings(latency=latency))
    assert thump.tail_frames > 0.9 * RATE
    assert gain(clean, damaged, restored) > 18
    tail = (damaged - restored)[ONSET + thump.click_frames + 500 :, 0]
    assert np.abs(np.diff(tail, 2)).max() < 1e-4


@pytest.mark.parametrize("lag", [0.02, 0.05, 0.12, 0.3])
def test_a_new_click_inside_a_tail(lag):
    clean, second = music(channels=1), ONSET + round(lag * RATE)
    damaged = with_pulse(clean, ONSET, chirp(decay=0.12))
    damaged = with_pulse(damaged, second, chirp(min_frequency=31, phase=2))
    restored, thumps = stream(damaged)
    assert len(thumps) == 2
    assert gain(clean, damaged, restored) > 16
    steps = np.abs(np.diff((restored - clean)[:, 0]))
    assert steps[second - 200 : second - 2].max() < 0.002
    assert steps[second + thumps[1].click_frames + 2 :].max() < 0.002


def test_a_faint_tick_just_before_a_thump_does_not_take_its_place():
    clean, pulse = music(channels=1), pulse_of("phono")
    damaged = with_pulse(clean, ONSET, pulse)
    damaged[ONSET - 480] += 0.02
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 17


def test_a_tick_goes_with_the_tail_that_it_rides_on_and_crackle_stays():
    clean = music(channels=1)
    damaged, on_tail, alone = with_pulse(clean, ONSET, pulse_of("paper")), ONSET + 3000, 20_000
    damaged[[on_tail, alone]] += 0.1
    restored = restore(damaged, RATE).audio
    assert abs(restored[on_tail, 0] - clean[on_tail, 0]) < 0.03
    assert restored[alone] == damaged[alone]


@pytest.mark.parametrize("rate", [8000, 22_050, RATE])
def test_a_pop_goes_before_the_low_band_has_heard_its_end(rate):
    clean = synthesize_music(8, rate, 1)
    damaged = add_thumps(clean, rate, "pop", every=0.25).audio
    assert gain(clean, damaged, restore(damaged, rate, Settings(latency=0.04)).audio) > 10


@pytest.mark.parametrize("beat", [2, 3, 4, 5])
def test_a_pop_on_a_bass_note_gets_no_tail(beat):
    onset = round(beat * BEAT_SECONDS * RATE) - 20
    damaged = with_pulse(music(channels=1), onset, 1.5 * pulse_of("pop", beat))
    result = restore(damaged, RATE)
    assert [(thump.tail_model, thump.tail_frames) for thump in result.thumps] == [("none", 0)]
    assert_array_equal(result.audio[onset + 600 :], damaged[onset + 600 :])


@pytest.mark.parametrize("sides", [(1, 1), (1, -1), (1, 0), (0.3, 1)])
@pytest.mark.parametrize("kind", ["paper", "phono"])
def test_a_thump_anywhere_in_the_stereo_image(kind, sides):
    clean = music()
    damaged = with_pulse(clean, ONSET, pulse_of(kind) * sides)
    result = restore(damaged, RATE)
    assert len(result.thumps) == 1
    assert gain(clean, damaged, result.audio) > 17


def test_mono_saved_as_stereo_stays_so_and_a_silent_channel_stays_silent():
    damaged = thumped("phono", channels=1)[1]
    mono = restore(damaged, RATE).audio
    twins = restore(damaged * [1, 1], RATE).audio
    assert_array_equal(twins[:, 0], twins[:, 1])
    assert twins[:, :1] == pytest.approx(mono, abs=0.02)
    assert not restore(damaged * [1, 0], RATE).audio[:, 1].any()


@pytest.mark.parametrize("rpm", [33.3, 45, 78, 84])
def test_a_crack_lends_evidence_to_its_next_turn(rpm):
    clean, crack = music(channels=1), pulse_of("phono")

    def confidence_after(lag):
        faint = with_pulse(clean, 111_800, 0.45 * crack)
        thumps = restore(with_pulse(faint, 111_800 - round(lag * RATE), crack), RATE).thumps
        return thumps[1].confidence if len(thumps) > 1 else 0

    assert confidence_after(60 / rpm) > max(confidence_after(1.05), 0.5)


def test_a_fast_tail_is_followed_from_the_clicks_end():
    clean = 0.3 * music(channels=1)
    pulse = chirp(max_frequency=110, phase=1)
    restored, _ = stream(damaged := with_pulse(clean, ONSET, pulse))
    start = slice(ONSET + len(pulse_of("pop")), ONSET + len(pulse_of("pop")) + 100)
    assert gain(clean[start], damaged[start], restored[start]) > 18
