"""`sample_pulse` as the engine calls it, on ordinary and odd signals."""

import numpy as np
import pytest
from scipy import signal

from streamthump.inference.published import sample_pulse
from streamthump.settings import Settings
from streamthump.simulate import make_pulse

pytestmark = pytest.mark.parametrize("model", ["gp", "shape"])


def scene(before=2000, after=8000):
    rng = np.random.default_rng(3)
    music = signal.lfilter([0.004], [1, -1.5, 0.56], rng.standard_normal(before + after))
    pulse = np.pad(make_pulse("paper", 44_100, 1, rng)[:, 0], (before, after))
    return music, pulse[: len(music)]


def run(audio, onset, length, model, sweeps=200, **changes):
    lengths = {"iterations": sweeps, "burn_in": sweeps // 2, "shape_iterations": sweeps}
    settings = Settings.preset("paper", tail_model=model, **lengths, **changes)
    return sample_pulse(audio, onset, length, settings, np.random.default_rng(0))


def fall(pulse, estimate):
    return 10 * np.log10(np.sum(pulse**2) / np.sum((pulse - estimate.damage) ** 2))


@pytest.mark.parametrize(("late", "length"), [(3, 16), (-4, 1), (-20, 60)])
def test_a_rough_guess_is_corrected(model, late, length):
    music, pulse = scene()
    estimate = run(music + pulse, 2000 + late, length, model)
    assert (estimate.onset, estimate.length) == (2000, 10)
    assert not estimate.damage[:2000].any()
    assert fall(pulse, estimate) > (20 if model == "gp" else 30)
    assert {len(trace) for trace in estimate.traces.values()} == {100}


@pytest.mark.parametrize("level", [2.0**-60, 2.0**15])
def test_the_level_does_not_matter(model, level):
    audio = sum(scene())
    plain, scaled = run(audio, 2000, 10, model, 20), run(level * audio, 2000, 10, model, 20)
    assert np.array_equal(scaled.damage, level * plain.damage)  # powers of two scale exactly
    assert np.array_equal(scaled.traces["σd²"], level**2 * plain.traces["σd²"])


@pytest.mark.parametrize("case", ["silence", "silence before", "DC", "music on DC"])
def test_a_pulse_is_removed_from(model, case):
    music, pulse = scene()
    clean = {
        "silence": 0 * music,
        "silence before": music * (np.arange(len(music)) >= 2000),
        "DC": 0 * music + 0.4,
        "music on DC": music - 0.4,
    }[case]
    assert fall(pulse, run(clean + pulse, 2002, 12, model)) > 20


@pytest.mark.parametrize(("before", "after"), [(0, 8000), (30, 8000), (2000, 800), (2000, 88_200)])
def test_a_pulse_is_removed_from_a_short_or_long_signal(model, before, after):
    music, pulse = scene(before, after)
    assert fall(pulse, run(music + pulse, before, 12, model, 100)) > 15


def test_odd_signals_give_bounded_damage(model):
    rng, samples = np.random.default_rng(0), np.arange(1000)
    signals = [0.0 * samples, 0.0 * samples + 1, np.sin(samples / 9), (-1.0) ** samples]
    signals += [1.0 * (samples == 200), 1.0 * (samples >= 200), rng.standard_normal(1000)]
    for audio in signals:
        for onset, length, order in [(0, 1, 2), (200, 500, 128), (200, 1, 40), (999, 30, 40)]:
            estimate = run(audio, onset, length, model, 10, ar_order=order)
            assert estimate.damage.shape == audio.shape
            assert np.abs(estimate.damage).max() <= 2 * np.abs(audio).max()
            assert not estimate.damage[: estimate.onset].any()
            assert all(np.isfinite(trace).all() for trace in estimate.traces.values())


def test_samples_that_are_not_numbers_count_as_zero(model):
    audio = sum(scene())
    audio[[100, 5000]] = 0
    expected = run(audio, 2000, 10, model, 10).damage
    audio[[100, 5000]] = np.nan, np.inf
    assert np.array_equal(run(audio, 2000, 10, model, 10).damage, expected)


@pytest.mark.parametrize(("onset", "length"), [(-1, 5), (100, 5), (50, 0)])
def test_a_guess_outside_the_signal_is_refused(model, onset, length):
    with pytest.raises(ValueError, match="no click"):
        run(np.ones(100), onset, length, model)
