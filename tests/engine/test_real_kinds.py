"""The kinds of damage, and of transfer, that real discs show."""

import numpy as np
import pytest
import soxr
from engine import discs
from engine.material import RATE, gain, music, with_pulse, without_riaa
from scipy import signal, special

from streamthump import Settings, restore
from streamthump.simulate import make_pulse

FIXED = 6  # dB


def gain_of(clean, damaged, settings=None):
    return gain(clean, damaged, restore(damaged, RATE, settings).audio)


@pytest.mark.parametrize("latency", [0.25, 0.5])
@pytest.mark.parametrize(
    ("pulse", "least"),
    [
        (discs.bounce, 14),
        (discs.swing_then_click, 14),
        (discs.cluster, 12),
        (discs.scrape, FIXED),
    ],
)
def test_each_kind_is_removed(pulse, least, latency):
    assert gain_of(*discs.damaged_music(pulse), Settings(latency=latency)) > least


@pytest.mark.parametrize("latency", [0.25, 0.5])
def test_a_scrape_goes_with_its_grit(latency):
    assert gain_of(*discs.damaged_music(discs.scrape), Settings(latency=latency)) > 9


@pytest.mark.parametrize("hertz", [12, 25, 50, 80])
def test_a_bounce_with_no_click(hertz):
    clean, damaged = discs.damaged_music(lambda rng: discs.bounce(rng, hertz))
    result = restore(damaged, RATE)
    assert [t.onset_frame for t in result.thumps] == pytest.approx(discs.ONSETS, abs=0.02 * RATE)
    assert gain(clean, damaged, result.audio) > 14


def test_a_repair_starts_with_the_swing_and_not_with_its_click():
    _, damaged = discs.damaged_music(discs.swing_then_click)
    result = restore(damaged, RATE)
    assert [t.onset_frame for t in result.thumps] == pytest.approx(discs.ONSETS, abs=0.015 * RATE)
    assert np.flatnonzero((result.audio != damaged).any(axis=1))[0] == result.thumps[0].onset_frame


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_repair_of_a_smooth_kink_in_a_swing_adds_no_step(seed):
    def kinked_bounce(rng):
        kink = -0.3 * np.exp(-np.abs(np.arange(-600, 600)) / rng.uniform(15, 40))
        return with_pulse(1.8 * discs.bounce(rng, 70), 100, np.outer(kink, [1, -0.9]))

    clean, damaged = discs.damaged_music(kinked_bounce, seed=seed)
    steps = np.abs(np.diff(restore(damaged, RATE).audio - clean, axis=0))
    assert max(steps[onset - 300 : onset + 500].max() for onset in discs.ONSETS) < 0.025


@pytest.mark.parametrize("gap", [900, 1500, 2200])
@pytest.mark.parametrize("level", [0.2, 1])
def test_a_repair_in_mellow_music_starts_with_no_tick_of_its_own(level, gap):
    def pop_in_a_swing(rng):
        age = np.arange(-300, 1500)
        decay = 0.25 * special.expit(age / 12) * np.exp(-age.clip(0) / 200)
        pop = 0.5 * np.exp(-np.abs(age) / 6) + decay
        return with_pulse(discs.bounce(rng), gap - 300, np.outer(pop, [1, 0.7]))

    clean, damaged = discs.damaged_music(pop_in_a_swing, seed=1)
    mellow = level * signal.sosfiltfilt(signal.butter(4, 1500, fs=RATE, output="sos"), clean, 0)
    bends = np.abs(np.diff(restore(damaged - clean + mellow, RATE).audio - mellow, 2, axis=0))
    assert max(bends[onset + gap - 450 : onset + gap - 12].max() for onset in discs.ONSETS) < 0.003


def test_the_edge_of_a_knock_that_hiss_hides_from_the_detector():
    def edged_bounce(rng):
        age = np.arange(RATE) - 200
        edge = 0.6 * special.expit(age / 5) * np.exp(-age.clip(0) / 130)
        return discs.bounce(rng, 70) + np.outer(edge, [1, -0.9])

    clean, damaged = discs.damaged_music(edged_bounce)
    hiss = np.random.default_rng(0).normal(0, 0.03, clean.shape)
    versions = clean + hiss, damaged + hiss, restore(damaged + hiss, RATE).audio
    treble = signal.butter(2, 300, "high", fs=RATE, output="sos")
    assert gain(*signal.sosfiltfilt(treble, versions, axis=1)) > 9


def test_a_pop_no_taller_than_the_musics_peaks():
    clean, damaged = discs.damaged_music(discs.knock, level=0.35)
    assert np.abs(damaged - clean).max() < np.abs(clean).max()
    assert gain_of(clean, damaged) > 9


def test_a_dull_thump_under_hiss():
    clean, damaged = discs.damaged_music(discs.dull_knock)
    hiss = np.random.default_rng(0).normal(0, 0.02, clean.shape)
    assert gain_of(clean + hiss, damaged + hiss) > 9


@pytest.mark.parametrize("each_second", [10, 60, 300])
def test_a_worse_disc_gets_no_fewer_repairs(each_second):
    clean, damaged = discs.damaged_music(discs.knock, level=0.6)
    noise = discs.surface_noise(len(clean), np.random.default_rng(1), each_second=each_second)
    restored = restore(damaged + noise, RATE).audio
    for onset in discs.ONSETS:
        near = slice(onset - 500, onset + RATE // 4)
        assert gain((clean + noise)[near], (damaged + noise)[near], restored[near]) > FIXED


def behind_a_rumble_filter(audio):
    return signal.sosfilt(signal.butter(6, 30, "high", fs=RATE, output="sos"), audio, axis=0)


def behind_a_linear_phase_filter(audio):
    taps = signal.firwin(8191, 30, pass_zero=False, fs=RATE)[:, None]
    return signal.oaconvolve(audio, taps, "same", axes=0)


def in_mono(audio):
    return audio[:, :1]


@pytest.mark.parametrize(
    "transfer", [without_riaa, behind_a_rumble_filter, behind_a_linear_phase_filter, in_mono]
)
def test_each_kind_of_transfer(transfer):
    assert gain_of(*map(transfer, discs.damaged_music(discs.knock))) > 9


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_rasp_in_a_flat_capture_is_not_taken_for_a_hi_hat(seed):
    clean, damaged = map(without_riaa, discs.damaged_music(discs.rasp, level=0.5, seed=seed))
    scale = 0.9 / np.abs(damaged).max()
    assert gain_of(scale * clean, scale * damaged) > 18


@pytest.mark.parametrize("channels", [1, 2])
def test_knocks_that_overload_the_converter_are_all_found(channels):
    _, damaged = discs.damaged_music(discs.knock, level=4)
    thumps = restore(damaged[:, :channels].clip(-1, 1), RATE).thumps
    assert [t.onset_frame for t in thumps] == pytest.approx(discs.ONSETS, abs=0.02 * RATE)


@pytest.mark.parametrize("rate", [RATE, 48_000])
@pytest.mark.parametrize("seed", [0, 2])
def test_an_overloaded_knock_goes_with_its_flat_top(rate, seed):
    pair = discs.damaged_music(discs.knock, level=4, seed=seed)
    clean, damaged = (soxr.resample(audio, RATE, rate) for audio in pair)
    damaged = damaged.clip(-1, 1)
    assert gain(clean, damaged, restore(damaged, rate).audio) > 26


@pytest.mark.parametrize("gap", [*range(440, 560, 20), 530, 545, 560])
def test_a_click_whose_window_starts_on_a_clipped_top(gap):
    def knock_then_click(rng):
        lobes = np.r_[-1.6 * np.hanning(120), 0.3 * np.hanning(520)]
        return with_pulse(np.outer(np.pad(lobes, (0, 100)), [1, 1]), gap, 0.2 * discs.knock(rng))

    clean, damaged = discs.damaged_music(knock_then_click)
    clean, damaged = 0.1 * clean, (damaged - 0.9 * clean).clip(-1, 1)
    assert np.abs(restore(damaged, RATE).audio - clean).max() < 0.1


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_pop_with_no_tail_leaves_the_bass_lobe_that_starts_under_it(seed):
    rng, band = np.random.default_rng(seed), signal.firwin(255, 8000, fs=RATE)
    times, clean = np.arange(RATE // 4) / RATE, 0.7 * music(6, seed=seed)
    note = 0.15 * np.exp(-times / 0.08) * np.sin(2 * np.pi * 70 * times)
    notes = np.arange(0.3 * RATE, 5.6 * RATE, len(note), dtype=int)
    for onset in notes:
        clean = with_pulse(clean, onset, note[:, None])
    clean = damaged = signal.oaconvolve(clean, band[:, None], "same", axes=0)
    for crossing in notes[6::3] + RATE // 70:
        pop = np.convolve(band, np.diff(rng.normal(size=10), prepend=0, append=0))
        damaged = with_pulse(damaged, crossing - len(band) // 2, np.outer(pop, [1, 0.3]))
    assert gain_of(clean, damaged) > 15


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_crack_on_a_noisy_mono_78(seed):
    rng, band = np.random.default_rng(seed), signal.butter(3, [150, 6000], "band", fs=RATE)
    clean = signal.lfilter(*band, music(8, channels=1, seed=seed), axis=0)
    clean += in_mono(discs.surface_noise(len(clean), rng, hiss=0.006, each_second=200, height=0.02))
    damaged, crack = clean, make_pulse("phono", RATE, 1, rng)
    crack *= 0.3 / np.abs(crack).max()
    for seconds in np.arange(0.5, 7.5, 60 / 78):
        damaged = with_pulse(damaged, round(seconds * RATE), rng.uniform(0.8, 1.1) * crack)
    assert gain_of(clean, damaged) > FIXED


def test_tall_pops_among_dense_crackle_that_one_mono_player_has_made_alike():
    rng, clean = np.random.default_rng(0), 0.3 * music(8, channels=1)
    hits = rng.lognormal(-3, 0.7, clean.shape) * (rng.random(clean.shape) < 25 / RATE)
    tall = RATE + 29_000 * np.arange(10) + rng.integers(0, 9000, 10)
    hits[tall] = rng.uniform(0.8, 1.6, (10, 1))
    player = signal.butter(2, [900, 9000], "band", fs=RATE, output="sos")
    damaged = clean + signal.sosfilt(player, hits, axis=0)
    near = tall[:, None] + np.arange(30)
    restored = restore(damaged, RATE).audio
    assert min(map(gain, clean[near], damaged[near], restored[near])) > FIXED


@pytest.mark.parametrize(("height", "is_repaired"), [(0.25, False), (1.5, True)])
def test_the_clicks_network_cannot_dismiss_a_towering_burst(height, is_repaired, monkeypatch):
    monkeypatch.setattr("streamthump.verdict.gate.LEAST_CLICK_LOG_ODDS", np.inf)
    damaged = music(3)
    damaged[53_001:53_007, 0] += height
    assert bool(restore(damaged, RATE).thumps) == is_repaired


def test_the_tails_that_a_declicker_left():
    smooth = signal.butter(2, 250, fs=RATE, output="sos")
    pair = discs.damaged_music(lambda rng: signal.sosfilt(smooth, discs.knock(rng), axis=0))
    assert gain_of(*pair) > 9


def test_one_recording_gets_the_same_repairs_at_any_rate():
    clean, damaged = discs.damaged_music(discs.knock, level=0.6)
    noise = discs.surface_noise(len(clean), np.random.default_rng(0), each_second=10, height=0.08)
    narrow = soxr.resample(damaged + noise, RATE, 24_000)
    rates = (24_000, 48_000, 96_000)
    counts = [len(restore(soxr.resample(narrow, 24_000, rate), rate).thumps) for rate in rates]
    assert min(counts) >= max(len(discs.ONSETS), 0.75 * max(counts))
