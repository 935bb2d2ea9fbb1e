"""Several files and folders."""

import json
import multiprocessing
import os
import shutil
from pathlib import Path

import pytest
from files.scripted_engine import Repair
from files.studio import decode, encode, names_in, probe

from streamthump.files.batch import job_runners

RESTORED = ["...Dots/b.FLAC", "a.wav", "jazz/1927/c.aiff", "jazz/d.flac", "take.dat.wav"]


@pytest.fixture(scope="module")
def master_shelf(tmp_path_factory):
    shelf = tmp_path_factory.mktemp("masters")
    for name in ("a.wav", "...Dots/b.FLAC", "jazz/1927/c.aiff", "jazz/d.mp3"):
        encode(shelf / name)
    shutil.copy(shelf / "a.wav", shelf / "take.dat")
    (shelf / "__MACOSX").mkdir()
    for name in ("cover.jpg", "jazz/notes.txt", "._a.wav", ".DS_Store", "__MACOSX/a.wav"):
        (shelf / name).write_bytes(b"\0\5\x16\7")
    return shelf


@pytest.fixture
def shelf(master_shelf):
    return shutil.copytree(master_shelf, Path("shelf"))


def statuses(report):
    return {
        Path(f["input"]).name: f["status"] for f in json.loads(Path(report).read_text())["files"]
    }


def test_the_tree_is_kept_and_the_rest_passed_over(cli, shelf):
    (shelf / "jazz/loop").symlink_to("..")
    assert cli("restore shelf -o out").err == "Removed 0 thumps in 5 files (0:02.5).\n"
    assert names_in("out") == RESTORED


def test_several_inputs_keep_their_own_names(cli, shelf):
    cli("restore shelf/a.wav shelf/jazz/ -o out")
    assert names_in("out") == ["a.wav", "jazz/1927/c.aiff", "jazz/d.flac"]


def test_covers_among_a_shells_star_are_passed_over(cli, shelf):
    cli("restore shelf/a.wav shelf/cover.jpg shelf/._a.wav shelf/jazz/notes.txt -o out")
    assert names_in("out") == ["a.wav"]


def test_an_output_folder_inside_the_input_is_not_searched(cli, shelf):
    for _ in range(2):
        cli("restore shelf -o shelf/out --removed shelf/removed --force")
    assert names_in("shelf/out") == RESTORED


def test_one_bad_file_does_not_stop_the_rest(cli, shelf):
    (shelf / "bad.wav").write_text("not audio")
    encode(shelf / "a.wma")
    lines = cli("restore shelf gone.wav -o out --report report.json", code=1).err.splitlines()
    assert len(lines) == 4
    assert lines[-1].endswith("; 3 failed.")
    assert names_in("out/shelf") == RESTORED
    failed = [name for name, status in statuses("report.json").items() if status == "failed"]
    assert failed == ["gone.wav", "a.wma", "bad.wav"]


def test_a_fault_in_one_job_does_not_stop_the_rest(cli, shelf, monkeypatch):
    run_job = job_runners.run_job
    monkeypatch.setattr(
        job_runners,
        "run_job",
        lambda job, *rest: [][0] if job.source.name == "a.wav" else run_job(job, *rest),
    )
    assert (
        "a.wav: streamthump has a fault: IndexError"
        in cli("restore shelf -o out --jobs 1", code=1).err
    )
    assert len(names_in("out")) == 4


@pytest.mark.skipif(multiprocessing.get_start_method() != "fork", reason="needs forked workers")
def test_a_killed_worker_costs_only_its_file(cli, shelf, monkeypatch):
    run_job = job_runners.run_job

    def die_on_one(job, settings, force, on_progress, *rest):
        is_doomed = job.source.name == "a.wav"
        return run_job(job, settings, force, os._exit if is_doomed else on_progress, *rest)

    monkeypatch.setattr(job_runners, "run_job", die_on_one)
    assert "a.wav: the process" in cli("restore shelf -o out --jobs 2", code=1).err
    assert names_in("out") == [name for name in RESTORED if name != "a.wav"]


def test_running_again_does_only_what_is_missing(cli, shelf, script):
    line = "restore shelf -o out --report report.json --labels labels --jobs 1"
    script(Repair(1_000))
    (shelf / "a.wav").rename("a.wav")
    cli(line)
    done = {name: (Path("out") / name).stat().st_ino for name in names_in("out")}
    Path("a.wav").rename(shelf / "a.wav")
    assert "1 thump in 1 file (0:00.5); skipped 4 already done" in cli(line).err
    assert done == {name: (Path("out") / name).stat().st_ino for name in done}
    assert list(statuses("report.json").values()) == ["restored"] * 5
    assert len(names_in("labels")) == 5
    assert "5 thumps in 5 files" in cli(f"{line} --force").err


def test_an_interrupted_run_is_completed_with_its_report(cli, shelf, monkeypatch):
    def interrupt(outcome):
        raise KeyboardInterrupt

    line = "restore shelf -o out --report report.json --jobs 1"
    with monkeypatch.context() as patch:
        patch.setattr("streamthump.cli.file_run._tell", interrupt)
        cli(line, code=130)
    assert 1 <= len(names_in("out")) == len(statuses("report.json"))
    cli(line)
    assert names_in("out") == RESTORED
    assert list(statuses("report.json").values()) == ["restored"] * 5


def test_a_report_at_other_settings_is_not_mixed_in(cli, refusal, shelf):
    cli("restore shelf -o out --report report.json")
    assert "exists" in refusal("restore shelf -o out --report report.json --sensitivity 0.9")


def test_another_file_in_the_way_is_not_taken_for_done(cli, shelf):
    Path("out").mkdir()
    Path("out/a.wav").write_text("precious")
    assert "out/a.wav exists and does not match" in cli("restore shelf -o out", code=1).err
    assert Path("out/a.wav").read_text() == "precious"


def test_a_file_restored_through_ffmpeg_counts_as_done(cli):
    encode("shelf/a.wma")
    assert "-o out/a.wma.flac" in cli("restore shelf -o out", code=1).err
    encode("out/a.wma.flac")
    assert "skipped 1 already done" in cli("restore shelf -o out").err


def test_records_asked_for_too_late_are_named(cli, shelf):
    cli("restore shelf -o out")
    assert "earlier, without labels/a.wav.txt" in cli("restore shelf -o out --labels labels").err


@pytest.mark.parametrize(
    ("twin", "inputs"),
    [("shelf/jazz/d.flac", "shelf"), ("shelf/A.WAV", "shelf"), ("x/a.wav", "shelf/a.wav x/a.wav")],
)
def test_a_shared_output_name_is_caught_before_any_work(refusal, shelf, twin, inputs):
    encode(twin)
    message = refusal(f"restore {inputs} -o out")
    assert "would both be written to" in message
    assert twin in message
    assert not Path("out").exists()


def test_labels_for_a_shelf_are_found_by_name(cli, refusal, shelf, script):
    script(Repair(4_410))
    Path("keep/jazz/1927").mkdir(parents=True)
    assert "no label file" in refusal("restore shelf -o out --keep keep")
    for name in ("a.keep.txt", "jazz/1927/c.aiff.txt", "misspelt.txt"):
        (Path("keep") / name).write_text("0.1\t0.1\n")
    message = cli("restore shelf -o out --keep keep").err
    assert "keep/misspelt.txt matches no recording" in message
    assert "Removed 3 thumps" in message
    assert (decode("out/a.wav") == decode("shelf/a.wav")).all()


def test_our_own_label_track_is_not_taken_for_a_list_to_keep_in_silence(cli, script):
    for name in ("1.wav", "2.wav"):
        encode(f"shelf/{name}")
    script(Repair(4_410), Repair(8_820))
    cli("restore shelf -o out --labels rev --jobs 1")
    Path("rev/1.wav.keep.txt").write_text("0.1\t0.1\tthump 90%\n")
    warning, summary = cli("restore shelf -o out --keep rev --force --jobs 1").err.splitlines()
    assert "rev/2.wav.txt is a track from --labels, so --keep undoes the 2 repairs" in warning
    assert summary == "Removed 1 thump in 2 files (0:01.0); --keep held off 3 repairs."
    named = cli("scan shelf/2.wav --keep rev/2.wav.txt").err
    assert named == "Found 0 thumps in shelf/2.wav (0:00.5); --keep held off 2 repairs.\n"


def test_one_folder_serves_both_keep_and_at(cli, script):
    script()
    Path("rev").mkdir()
    for name in ("1.wav", "2.wav"):
        encode(f"shelf/{name}")
    for name, time in [("1.keep.txt", 0.1), ("1.at.txt", 0.2), ("2.keep.txt", 0.3)]:
        Path("rev", name).write_text(f"{time}\n")
    cli("scan shelf --keep rev --at rev --report r.json")
    marks = [(f["keep"], f["at"]) for f in json.loads(Path("r.json").read_text())["files"]]
    assert marks == [([[0.1, 0.1]], [[0.2, 0.2]]), ([[0.3, 0.3]], [])]
    assert "rev/1.at.txt is for --at" in cli("scan shelf --keep rev").err
    assert "rev/2.keep.txt is named for --keep" in cli("scan shelf --at rev").err


@pytest.mark.parametrize(("name", "codec"), [("flac", "flac"), ("opus", "opus")])
def test_one_format_for_a_whole_folder(cli, refusal, shelf, name, codec):
    line = f"restore shelf -o out --format {name}"
    cli(line)
    assert {probe(Path("out", n))["codec_name"] for n in names_in("out")} == {codec}
    assert "skipped 5 already done" in cli(line).err
    assert "different formats" in refusal(f"restore shelf/a.wav -o a.wav --format {name}")


def test_excluding_files_and_folders(cli, shelf):
    encode(shelf / "[live]/e.wav")
    patterns = "--exclude '*.MP3' --exclude jazz/1927 --exclude '[live]' --exclude typo"
    message = cli(f"restore shelf -o out {patterns}").err
    assert names_in("out") == ["...Dots/b.FLAC", "a.wav", "take.dat.wav"]
    assert message.splitlines()[:-1] == ["streamthump: warning: --exclude typo matches nothing"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_extras_come_along_and_name_the_new_files(cli, script, encoding):
    script()
    encode("shelf/lp/Café.wav")
    cue = 'TITLE "Café.wav"\r\nFILE "Café.{}" WAVE\r\nFILE "gone.wav" WAVE\r\n'
    texts = {"lp/side.cue": cue, "all.m3u": "#EXTM3U\nlp\\Café.{}\n"}
    for name, text in texts.items():
        Path("shelf", name).write_bytes(text.format("wav").encode(encoding))
    for name in ("lp/cover.jpg", "lp/sums.md5", ".DS_Store", "private.doc"):
        Path("shelf", name).write_bytes(b"\0\1")
    line = "restore shelf -o out --format flac --copy-extras --exclude '*.doc'"
    message = cli(line).err
    assert "out/lp/sums.md5 holds checksums of the old audio" in message
    assert "copied 4 other files" in message
    assert names_in("out") == [
        "all.m3u",
        "lp/Café.flac",
        "lp/cover.jpg",
        "lp/side.cue",
        "lp/sums.md5",
    ]
    for name, text in texts.items():
        assert Path("out", name).read_bytes() == text.format("flac").encode(encoding)
    assert "copied" not in cli(line).err
    Path("out/lp/cover.jpg").write_text("retouched")
    assert "cover.jpg exists; use --force" in cli(line, code=1).err
    cli(f"{line} --force")
    assert Path("out/lp/cover.jpg").read_bytes() == b"\0\1"


def test_a_folder_without_recordings(refusal):
    Path("empty").mkdir()
    assert "found no recordings in empty" in refusal("restore empty -o out")
