"""The examples that `training.dump` writes, from folders that the test fills."""

import sys
from unittest.mock import Mock

import numpy as np
import pytest
import soundfile
from engine import discs
from engine.material import RATE, music, without_riaa
from scipy.signal import find_peaks

from streamthump.dsp.networks import SHIPPED_FOLDER, load_layers
from streamthump.dsp.trees import Trees
from streamthump.inference.click import estimate_click
from streamthump.inference.tail_window import AUDIO
from streamthump.simulate.pulses import inverse_riaa
from streamthump.verdict.features import FEATURES
from streamthump.verdict.precedents import Kind
from training import dump
from training.crackle import crackling_disc
from training.isolated import KINDS, draw_pulse
from training.refiner_examples import refiner_examples
from training.sources import groove_excerpt
from training.transfers import Clip, mono_mix


@pytest.fixture
def examples(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    groove = np.subtract(*discs.damaged_music(discs.knock)) + discs.surface_noise(6 * RATE, rng)
    for name, audio in {"music/a": music(12), "grooves/x_1": groove, "grooves/y_1": groove}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        soundfile.write(tmp_path / f"{name}.wav", audio, RATE, "FLOAT")
    monkeypatch.chdir(tmp_path)

    def run(stage, options=""):
        monkeypatch.setattr(sys, "argv", f"dump {stage} out --music music {options}".split())
        dump.main()
        return dump.load_examples([tmp_path / "out"])

    return run


@pytest.mark.parametrize("grooves", ["", "--grooves grooves --hold-out y"])
def test_click_examples_hold_the_damage_that_is_in_their_audio(examples, grooves):
    found = examples("click", f"--clips 3 {grooves}")
    is_damage = found["label"] > 0
    heard, damage = (np.diff(found[name][is_damage, 0]) for name in ("signals", "damage"))
    gains = (heard * damage).sum(axis=1) / np.square(damage).sum(axis=1)
    assert np.median(gains) == pytest.approx(1, abs=0.1)


def test_refiner_examples_hold_a_first_estimate_of_their_damage(examples):
    found = examples("refiner", "--clips 8 --grooves grooves")
    first, damage = (np.diff(found[name][found["label"] > 0]) for name in ("first", "damage"))
    assert np.square(first - damage).sum() < np.square(damage).sum() / 4


def test_split_examples_are_wide_and_their_damage_is_panned_with_their_audio(examples):
    found = examples("split", "--clips 8 --grooves grooves")
    audio, damage = found["rows"][:, AUDIO], found["damage"]
    assert (audio * damage).sum() / np.square(damage).sum() == pytest.approx(1, abs=0.1)
    sides, mids = (np.std((audio - damage).transpose(0, 2, 1) @ [1, k], axis=1) for k in (-1, 1))
    assert np.median(sides / mids) > 0.15


def flat_rasps():
    return map(without_riaa, discs.damaged_music(discs.rasp, level=0.5))


def overloaded_knocks():
    return (audio.clip(-1, 1) for audio in discs.damaged_music(discs.knock, level=4))


@pytest.mark.parametrize(("make", "view"), [(flat_rasps, "pole"), (overloaded_knocks, "lost")])
def test_refiner_examples_hold_their_damage_as_the_engine_sees_it(monkeypatch, make, view):
    pairs = []

    def noted(prior):
        pairs.append(estimate_click(prior))
        return pairs[-1]

    monkeypatch.setattr("training.refiner_examples.estimate_click", noted)
    clean, damaged = make()
    mixer = Mock(clip=Mock(return_value=Clip(damaged, damaged - clean)))
    found = refiner_examples(mixer, np.random.default_rng(0))
    in_view = [np.any(getattr(pair, view)) for pair in pairs]
    heard, damage = (np.diff(found[name])[in_view, 0] for name in ("signals", "damage"))
    assert len(damage) > 2
    assert (heard * damage).sum() / np.square(heard).sum() == pytest.approx(1, abs=0.05)


def test_tail_examples_are_aligned_with_their_damage(examples):
    found = examples("tail", "--clips 6 --grooves grooves")
    audio, damage = found["rows"][:, :2], found["damage"]
    left = [np.var(audio - np.roll(damage, shift, axis=2)) for shift in (-1, 0, 1)]
    assert np.argmin(left) == 1


def test_verdict_examples_tell_what_each_repair_would_do(examples, monkeypatch):
    monkeypatch.setattr("training.verdict_examples.SEQUENCED_SHARE", 0)  # their repair only harms
    found = examples("verdict", "--clips 2 --grooves grooves")
    assert found["features"].shape[1] == len(FEATURES)
    assert np.isfinite(found["features"]).all()
    before, after = found["outcome"][found["is_large"] > 0, :2].sum(axis=0)
    assert after < before / 2


@pytest.mark.parametrize("grooves", ["", "--grooves grooves"])
def test_lone_examples_hold_one_pulse_that_the_repair_lessens(examples, grooves):
    found = examples("lone", f"--clips 6 {grooves}")
    before, after = found["outcome"][found["is_large"] > 0, :2].sum(axis=0)
    assert after < before / 2


def test_clean_examples_count_their_hours(examples):
    assert examples("clean")["clean_hours"].sum() == pytest.approx(12 / 3600, rel=0.01)


def test_remixes_count_their_hours(examples):
    hours = examples("remix", "--clips 2")["clean_hours"]
    assert hours.sum() == pytest.approx(50 / 3600, rel=0.01)


def test_patches_give_large_findings_that_a_repair_would_only_harm(examples):
    found = examples("patch", "--clips 4")
    before, after = found["outcome"][found["is_large"] > 0, :2].T
    assert len(before) > 4
    assert not before.any()
    assert after.any()


def test_captured_music_is_clean_and_counts_its_hours(examples, monkeypatch):
    monkeypatch.setattr("training.captured_examples.PATCH_SHARE", 0)
    found = examples("captured", "--clips 3")
    assert found["is_clean"].all()
    assert found["clean_hours"].sum() == pytest.approx(60 / 3600)


@pytest.mark.parametrize("unison_share", [0, 1])
def test_captured_patches_look_like_pops_and_do_not_set_the_threshold(
    examples, monkeypatch, unison_share
):
    monkeypatch.setattr("training.captured_examples.PATCH_SHARE", 1)
    monkeypatch.setattr("training.captured_examples.UNISON_SHARE", unison_share)
    found = examples("captured", "--clips 3")
    before, after = found["outcome"][found["kind"] == Kind.POP, :2].T
    assert len(before) > 4
    assert (after > before).all()
    assert not found["is_clean"].any()
    assert not found["clean_hours"].any()


@pytest.mark.parametrize("lone_share", [0, 1])
def test_flat_examples_all_lack_the_riaa_curve_and_hold_damage(examples, monkeypatch, lone_share):
    curves = Mock(wraps=inverse_riaa)
    monkeypatch.setattr("training.transfers.inverse_riaa", curves)
    monkeypatch.setattr("training.flat_examples.LONE_SHARE", lone_share)
    found = examples("flat", "--clips 4 --grooves grooves")
    before, after = found["outcome"][found["kind"] == Kind.POP, :2].T
    assert curves.call_count == 4
    assert np.median(after / before) < 0.5
    assert not found["is_clean"].any()


@pytest.mark.parametrize("grooves", ["", "--grooves grooves"])
def test_decoys_put_music_that_a_repair_would_harm_beside_damage(examples, monkeypatch, grooves):
    monkeypatch.setattr("training.decoy_examples.PATCH_SHARE", 1)
    found = examples("decoy", f"--clips 3 {grooves}")
    before, after = found["outcome"][found["is_large"] > 0, :2].T
    assert min((after < before / 2).sum(), (after > 2 * before).sum()) >= 3
    assert not found["is_clean"].any()


def test_trees_are_fitted_beside_perceptrons_that_stay_as_they_are(examples):
    pytest.importorskip("lightgbm", reason="it comes with the training group")
    from training.trees_fit import fit_rules

    for index in range(6):
        soundfile.write(f"music/{index}.wav", music(12, seed=index), RATE)
    examples("remix", "--clips 7 --seed 1")
    found = examples("decoy", "--clips 20")
    shipped, fitted = load_layers("verdict"), fit_rules(found, SHIPPED_FOLDER)["verdict"]
    changed = {name for name in shipped if not np.array_equal(shipped[name], fitted[name])}
    assert changed == set(Trees._fields)


def test_a_bounce_cancels_in_mono_and_a_pop_does_not():
    rng = np.random.default_rng(0)
    for pulse, share in ((discs.bounce(rng), 0.05), (discs.knock(rng), 1)):
        mono = pulse @ mono_mix(pulse)
        assert np.abs(mono).max() == pytest.approx(share * np.abs(pulse).max())


def test_a_disc_that_is_not_there_is_named(examples, capsys):
    with pytest.raises(SystemExit):
        examples("click", "--grooves grooves --hold-out z")
    assert "there is no disc z" in capsys.readouterr().err


def test_a_track_is_in_one_group_at_every_stage(examples):
    soundfile.write("music/b.wav", music(12)[::-1], RATE)
    examples("lone", "--clips 12")
    assert len(set(examples("verdict", "--clips 3 --seed 1")["group"])) == 2


def test_crackling_discs_are_dense_and_often_centred():
    surfaces = [crackling_disc(4 * RATE, np.random.default_rng(seed)) for seed in range(20)]
    peaks = [np.abs(surface).max(axis=1) for surface in surfaces]
    pops = [len(find_peaks(p, height=p.max() / 10, distance=RATE // 200)[0]) for p in peaks]
    sides = [np.var(surface @ [1, -1]) / np.var(surface @ [1, 1]) for surface in surfaces]
    assert np.median(pops) > 15
    assert 6 <= np.less(sides, 0.05).sum() <= 16


def share_with_a_twin(surface):
    """Of the tallest pops, those that another matches as the hits of one sample do."""
    slopes = np.diff(surface, axis=0)
    peaks, found = find_peaks(np.abs(slopes[200:-200]).max(axis=1), height=0, distance=400)
    tallest = 200 + peaks[found["peak_heights"].argsort()[-30:]]
    waves = slopes[tallest[:, None] + np.arange(-32, 96)].reshape(len(tallest), -1)
    energies = np.square(waves).sum(axis=1)
    matches = 2 * waves @ waves.T / (energies + energies[:, None]) - np.eye(len(waves))
    return (matches.max(axis=1) > 0.97).mean()


def test_a_short_groove_recording_is_not_looped_into_twins(tmp_path):
    groove = discs.surface_noise(RATE, np.random.default_rng(0), each_second=8, height=0.2)
    soundfile.write(path := tmp_path / "short.wav", groove, RATE, "FLOAT")
    excerpts = [groove_excerpt(path, 8 * RATE, np.random.default_rng(seed))[0] for seed in range(8)]
    assert {excerpt.shape for excerpt in excerpts} == {(8 * RATE, 2)}
    assert share_with_a_twin(np.tile(groove, (8, 1))) > 0.9
    assert np.mean(list(map(share_with_a_twin, excerpts))) < 0.15


def test_the_pops_of_a_crackling_disc_are_seldom_twins():
    first_turns = [crackling_disc(RATE, np.random.default_rng(seed))[:32_000] for seed in range(40)]
    assert np.mean(list(map(share_with_a_twin, first_turns))) < 0.08


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_isolated_pulse_is_stereo_and_in_units_of_the_music(kind):
    pulses = [np.abs(draw_pulse(kind, np.random.default_rng(seed))) for seed in range(9)]
    assert 1 < np.median([pulse.max() for pulse in pulses]) < 25
    assert {pulse.shape[1] for pulse in pulses} == {2}
