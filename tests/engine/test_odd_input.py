import numpy as np
import pytest
from engine.material import RATE, gain, music, stream, thumped, with_pulse
from numpy.testing import assert_array_equal

from streamthump import Dethumper, Settings, restore
from streamthump.simulate import make_pulse

pytestmark = pytest.mark.filterwarnings("error")
FRAMES = np.arange(RATE)
PULSE = make_pulse("paper", RATE, 1, np.random.default_rng(0))
STEADY = {
    "silence": 0.0 * FRAMES,
    "DC": 0.0 * FRAMES + 0.9,
    "20 Hz square": np.where(FRAMES // 1102 % 2, 1.0, -1.0),
    "100 Hz square": np.where(FRAMES // 220 % 2, 1.0, -1.0),
    "1 kHz square": np.where(FRAMES // 22 % 2, 1.0, -1.0),
    "Nyquist": (-1.0) ** FRAMES,
    "last bit": (FRAMES % 9001 == 0) / 32_768,
    "denormal": 1e-310 * (FRAMES % 7),
    "huge": 1e300 * np.sin(FRAMES),
}


@pytest.mark.parametrize("name", STEADY)
def test_steady_signals_pass_unchanged(name):
    assert_array_equal(restore(STEADY[name], RATE).audio, STEADY[name])


@pytest.mark.parametrize("name", ["silence", "DC"])
def test_a_pulse_with_no_music_is_removed(name):
    clean = STEADY[name][:, None]
    damaged = with_pulse(clean, RATE // 3, PULSE)
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 20


@pytest.mark.parametrize("latency", [0.04, 0.25])
@pytest.mark.parametrize("onset", [0, 1, 60, 130, 200, 500, 2000, -2000, -700, -500, -30, -1])
def test_a_pulse_at_either_end_is_made_no_worse(onset, latency):
    clean = music(1, channels=1)
    damaged = with_pulse(clean, onset % RATE, PULSE)
    restored, _ = stream(damaged, settings=Settings(latency=latency))
    assert gain(clean, damaged, restored) >= (3 if abs(onset) >= 2000 else 0)


@pytest.mark.parametrize("frames", [0, 1, 17, 600])
def test_very_short_audio(frames):
    audio = music(1)[:frames]
    assert_array_equal(restore(audio, RATE).audio, audio)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e30])
@pytest.mark.parametrize("offset", [-9000, -300, 3, 300, 5000, 15_000])
def test_a_bad_sample_does_not_spread(bad, offset):
    clean, damaged, onsets = thumped()
    damaged[onsets[1] + offset, 0] = bad
    restored, _ = stream(damaged)
    assert np.argwhere(~(np.abs(restored) < 10)).tolist() == [[onsets[1] + offset, 0]]
    later = slice(onsets[2] - 100, None)
    assert gain(clean[later], damaged[later], restored[later]) > 20


@pytest.mark.parametrize("seed", range(12))
def test_any_settings_give_finite_audio(seed):
    rng = np.random.default_rng(seed)
    rate = int(rng.choice([8000, 44_100, 96_000]))
    choices = {
        "latency": [0.04, 0.1, 2],
        "tail_model": ["auto", "gp", "shape"],
        "kernel": ["decaying", "stationary"],
        "music_model": ["coloured", "white"],
        "detector_block": [0.0001, 0.0007, 0.002],
        "detector_median": [0.021, 0.04],
        "detector_cutoff": [500, 20_000],
        "ar_order": [2, 128],
        "window": [0.05, 0.3, 2],
        "fade": [0.001, 0.04],
    }
    settings = Settings(sensitivity=1, **{k: v[rng.integers(len(v))] for k, v in choices.items()})
    _, damaged, onsets = thumped(rng.choice(["chirp", "cluster"]), 2.5, rate, every=0.3)
    marks = [(onset / rate,) * 2 for onset in onsets]
    restored, thumps = stream(damaged, rate=rate, settings=settings, force=marks)
    assert thumps
    assert np.abs(restored).max() < 2 * np.abs(damaged).max()


@pytest.mark.parametrize(
    ("name", "attempt"),
    [
        ("samplerate", lambda: Dethumper(4000, 2)),
        ("samplerate", lambda: Dethumper(np.nan, 2)),
        ("channels", lambda: Dethumper(RATE, 9)),
        ("channels", lambda: Dethumper(RATE, 1.5)),
        ("settings", lambda: Dethumper(RATE, 1, "paper")),
        ("keep", lambda: Dethumper(RATE, 1, keep=[(2, 1)])),
        ("force", lambda: Dethumper(RATE, 1, force=[1.0])),
        ("shape", lambda: Dethumper(RATE, 2).process(np.zeros(8))),
        ("shape", lambda: Dethumper(RATE, 2).process(np.zeros((2, 8)))),
        ("shape", lambda: restore(np.zeros((8, 2, 2)), RATE)),
        ("shape", lambda: restore(np.float64(0), RATE)),
        ("float32", lambda: Dethumper(RATE, 1).process(np.zeros(8, np.int16))),
        ("sensitivity", lambda: Settings(sensitivity=2)),
        ("sensitivity", lambda: setattr(Dethumper(RATE, 1), "sensitivity", "high")),
        ("latency", lambda: Settings(latency=250)),
        ("tail_model", lambda: Settings(tail_model="sine")),
        ("burn_in", lambda: Settings(iterations=5, burn_in=5)),
        ("fade", lambda: Settings(window=0.1, fade=0.2)),
        ("preset", lambda: Settings.preset("best")),
    ],
)
def test_a_mistake_is_named(name, attempt):
    with pytest.raises(ValueError, match=name):
        attempt()


@pytest.mark.filterwarnings("error")
def test_a_click_amid_denormal_samples_is_removed():
    audio = 1e-159 * np.random.default_rng(0).standard_normal((RATE, 2))
    audio[20_000] = 0.3
    assert np.abs(stream(audio, force=[(0.45, 0.46)])[0]).max() < 0.03
