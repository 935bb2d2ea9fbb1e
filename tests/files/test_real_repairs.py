"""The commands with the real engine."""

from pathlib import Path

import numpy as np
import pytest
from engine.discs import cracked_record
from files.studio import RATE, decode, encode, first_entry, hiss, names_in, probe

import streamthump


def gain_in_decibels(clean, damaged, restored):
    return 10 * np.log10(np.sum((damaged - clean) ** 2) / np.sum((restored - clean) ** 2))


@pytest.mark.parametrize("name", ["in.wav", "in.flac"])
def test_thumps_go_and_the_rest_stays(cli, recording, name):
    before = decode(encode(name, recording.damaged))
    target = f"out{Path(name).suffix}"
    assert (
        "Removed 3 thumps" in cli(f"restore {name} -o {target} --removed r.wav --report r.json").err
    )
    after, thumps = decode(target), first_entry("r.json")["thumps"]
    assert gain_in_decibels(recording.clean, before, after) > 12
    assert np.array_equal(after + decode("r.wav"), before)
    assert [thump["onset_frame"] for thump in thumps] == pytest.approx(recording.onsets, abs=44)
    untouched = np.ones(len(before), bool)
    for thump in thumps:
        untouched[thump["onset_frame"] :][: thump["click_frames"] + thump["tail_frames"]] = False
    assert np.array_equal(after[untouched], before[untouched])


def test_the_command_equals_the_python_function(cli, recording):
    encode("in.wav", recording.damaged, "-c:a pcm_f64le")
    cli("restore in.wav -o out.wav")
    expected = streamthump.restore(recording.damaged, RATE)
    assert expected.thumps
    assert np.array_equal(decode("out.wav"), expected.audio)


def test_keep_leaves_one_thump_and_takes_the_others(cli, recording):
    before = decode(encode("in.wav", recording.damaged))
    cli("scan in.wav --labels labels.txt")
    Path("keep.txt").write_text(Path("labels.txt").read_text().splitlines()[1], encoding="utf-16")
    assert "Removed 2 thumps" in cli("restore in.wav -o out.wav --keep keep.txt").err
    kept = slice(recording.onsets[1] - 100, recording.onsets[2] - 100)
    assert np.array_equal(decode("out.wav")[kept], before[kept])


def test_at_repairs_a_tick_that_the_detector_passed_over(cli, recording):
    audio, frame = recording.clean.copy(), round(2.1 * RATE)
    audio[frame : frame + 3] += [[0.02], [-0.03], [0.02]]
    encode("in.wav", audio, "-c:a pcm_f64le")
    assert "Found 0 thumps" in cli("scan in.wav --sensitivity 0").err
    Path("at.txt").write_text("2,11\t2,11\ttick\r\n")
    assert "Removed 1 thump " in cli("restore in.wav -o out.wav --sensitivity 0 --at at.txt").err
    near = slice(frame - 5, frame + 8)
    assert gain_in_decibels(recording.clean[near], audio[near], decode("out.wav")[near]) > 3


def test_real_repairs_are_known_again_inside_an_input_folder(cli, recording):
    encode("shelf/1.flac", recording.damaged)
    for _ in range(2):
        assert "Removed 0" not in cli("restore shelf -o shelf/restored --force").err


def test_many_jobs_give_what_one_does(cli, recording):
    for shift, name in enumerate(["a.wav", "b.flac", "c.aiff", "d.mp3"]):
        encode(f"shelf/{name}", recording.damaged[1_000 * shift :])
    for jobs in (1, 4):
        message = cli(f"restore shelf -o {jobs} --labels {jobs} --jobs {jobs}").err
        assert "Removed 0 " not in message
    assert len(names_in("4")) == 8
    for name in names_in("1"):
        assert Path("1", name).read_bytes() == Path("4", name).read_bytes()


@pytest.mark.parametrize("kind", ["phono", "paper"])
def test_simulated_damage_can_be_restored(cli, recording, kind):
    clean = decode(encode("clean.flac", recording.clean, "-metadata title=Kept"))
    message = cli(f"simulate clean.flac -o damaged.flac --kind {kind} --level 0.4").err
    assert "Added 3 thumps" in message
    assert probe("damaged.flac")["tags"]["title"] == "Kept"
    cli("restore damaged.flac -o restored.flac")
    assert gain_in_decibels(clean, decode("damaged.flac"), decode("restored.flac")) > 6


def test_simulate_is_repeatable_and_checks_its_options(cli, refusal):
    encode("clean.wav", hiss(2))
    for name, seed in [("a", 1), ("b", 1), ("c", 2)]:
        cli(f"simulate clean.wav -o {name}.wav --seed {seed}")
    a, b, c = (Path(f"{name}.wav").read_bytes() for name in "abc")
    assert a == b != c
    assert "exists" in refusal("simulate clean.wav -o a.wav")
    assert "--every" in refusal("simulate clean.wav -o d.wav --every 0", code=2)
    encode("empty.wav", hiss(0))
    assert "Added 0 thumps" in cli("simulate empty.wav -o d.wav").err


def test_rpm_reaches_the_engine(cli):
    _, damaged = cracked_record(8, 1, rpm=160)
    encode("in.wav", 0.8 * damaged)
    cli("scan in.wav --rpm 160 --report r.json")
    assert first_entry("r.json")["thumps"][-1]["onset_seconds"] > 7
