"""What was removed, the report, and `scan`."""

import json
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest
from files.scripted_engine import Repair
from files.studio import SAMPLES, decode, encode, first_entry, hiss, names_in

from streamthump.files.batch.report import read_report
from streamthump.files.review.labels import read_labels
from streamthump.settings import FILE_LATENCY, Settings


@pytest.mark.parametrize("codec", ["u8", "s16le", "s24le", "s32le"])
def test_output_plus_removed_is_the_input_even_past_full_scale(cli, script, codec):
    audio = hiss()
    audio[1_000:1_100] += 0.74
    encode("in.wav", audio, f"-c:a pcm_{codec}")
    script(Repair(1_000, 1.7654321), Repair(5_000))
    cli("restore in.wav -o out.wav --removed removed.wav")
    assert decode("removed.wav").max() > 1.7
    assert np.array_equal(decode("out.wav") + decode("removed.wav"), decode("in.wav"))


def test_removed_as_flac_is_exact_or_refused(cli, refusal, script):
    encode("in.flac")
    script(Repair(1_000, 1.2))
    assert "give --removed a .wav name" in refusal("restore in.flac -o out.flac --removed r.flac")
    assert names_in() == ["in.flac"]
    script(Repair(1_000))
    cli("restore in.flac -o out.flac --removed r.flac")
    assert decode("r.flac").any()
    assert np.array_equal(decode("out.flac") + decode("r.flac"), decode("in.flac"))


@pytest.fixture
def sample_shelf(script):
    """The run that wrote the files in samples/."""
    encode("shelf/side-a.wav", hiss(1))
    Path("shelf/side-b.wav").touch()
    script(Repair(4_410, 0.5, frames=2_205), Repair(22_050, 0.25, confidence=0.6))
    return "restore shelf -o restored --report report.json --labels labels"


def test_the_report_still_holds_all_that_format_1_did(cli, sample_shelf):
    cli(sample_shelf, code=1)
    report = json.loads(Path("report.json").read_text())
    stored = json.loads((SAMPLES / "report-1.json").read_text())
    assert report.keys() >= stored.keys()
    for key in ("format", "format_version"):
        assert report[key] == stored[key]
    for entry, stored_entry in zip(report["files"], stored["files"], strict=True):
        assert {key: entry[key] for key in stored_entry} == stored_entry
    assert report["settings"] == json.loads(json.dumps(asdict(Settings(latency=FILE_LATENCY))))
    assert Path("labels/side-a.wav.txt").read_bytes() == (SAMPLES / "labels-1.txt").read_bytes()


def test_stored_files_of_format_1_still_open():
    thumps = read_report(SAMPLES / "report-1.json")["files"][0]["thumps"]
    assert [thump["onset_seconds"] for thump in thumps] == [0.1, 0.5]
    assert read_labels(SAMPLES / "labels-1.txt").spans == [(0.1, 0.15), (0.5, 0.502268)]


def test_a_report_without_a_later_setting_is_completed(cli, sample_shelf):
    cli(sample_shelf, code=1)
    Path("report.json").write_bytes((SAMPLES / "report-1.json").read_bytes())
    encode("shelf/side-b.wav")
    cli(sample_shelf)
    old, new = json.loads(Path("report.json").read_text())["files"]
    assert (old, new["status"]) == (first_entry(SAMPLES / "report-1.json"), "restored")


@pytest.mark.parametrize("name", ["a.wav", "a.flac"])
def test_the_report_has_the_checksums_of_the_files(cli, script, name):
    encode(name)
    script(Repair(1_000))
    cli(f"restore {name} -o out/ --report r.json")
    entry = first_entry("r.json")
    for key in ("input", "output"):
        assert entry[f"{key}_sha256"] == sha256(Path(entry[key]).read_bytes()).hexdigest()


def test_scan_reports_what_restore_would_and_writes_no_audio(cli, script):
    encode("in.wav", hiss(1))
    script(Repair(22_050, 0.5, frames=441))
    result = cli("scan in.wav --report scan.json")
    assert result.out.splitlines()[2].split() == ["0:00.500", "1", "-6.0", "10.0", "90%"]
    assert result.err == "Found 1 thump in in.wav (0:01.0).\n"
    assert names_in() == ["in.wav", "scan.json"]
    cli("restore in.wav -o out.wav --report restore.json")
    assert first_entry("scan.json")["thumps"] == first_entry("restore.json")["thumps"]
    assert first_entry("scan.json")["output"] is None
