"""Bad input gets one line that names the cause, and nothing is lost or left behind."""

import os
import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest
from files.studio import STREAMTHUMP, encode, hiss, names_in, need, sox

from streamthump.cli import main


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("in.wav", b"Side A notes\n" * 99, "not audio"),
        ("in.mp3", "Side A notes\n".encode("utf-16") * 99, "not audio"),
        ("in.mp3", np.random.default_rng(0).bytes(50_000), "not audio"),
        ("in.flac", b"fLaC" + bytes(99), "not audio"),
        ("in.ogg", b"OggS" + bytes(99), "not audio"),
        ("in.wav", b"", "empty"),
        ("in.wav", b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\1\0", "header is damaged"),
        ("in.wav", b"RIFF\0\0\0\0WAVEdata\0\0\0\0", "header is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_not_audio(refusal, name, content, cause):
    Path(name).write_bytes(content)
    assert cause in refusal(f"restore {name} -o out.wav --report report.json")
    assert names_in() == [name]


@pytest.mark.parametrize("extension", ["wav", "w64", "aiff", "caf"])
def test_no_damage_to_a_header_crashes(script, capfd, extension):
    script()
    whole = encode(f"whole.{extension}", hiss(0.01), "-metadata title=T").read_bytes()
    for position in range(0, 110, 3):
        Path("in").write_bytes(whole[:position] + b"\xff\x00" + whole[position + 2 :])
        assert main(["restore", "in", "-o", f"out.{extension}", "--force"]) in (0, 1)
        assert "has a fault" not in capfd.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [("-r 4000", "4000 Hz"), ("-r 400000", "400000 Hz"), ("-r 8000 -c 9", "9 channels")],
)
def test_past_the_limits(refusal, options, cause):
    sox(f"-n -b 16 {options} in.wav synth 0.01 sine 100")
    assert cause in refusal("restore in.wav -o out.wav")
    assert names_in() == ["in.wav"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("gone.wav -o out.wav", "gone.wav: No such file"),
        ("'new\nline\x1b[2J.wav' -o out.wav", r"new\nline\x1b[2J.wav"),
        pytest.param(f"{'n' * 300}.wav -o out.wav", "File name too long", id="long"),
        ("in.wav -o out.m4a", "must end in one of"),
        ("in.wav -o ''", "needs a name"),
        ("in.wav -o in.wav/out.wav", "Not a directory"),
        ("in.wav -o out.wav --removed out.wav", "both be written to"),
        ("in.wav -o out.wav --removed removed.mp3", "must be lossless"),
        ("in.wav -o out.wav --report -", "only audio goes to a pipe"),
        ("in.wav -o out.wav --keep gone.txt", "gone.txt: No such file"),
        ("in.wav -o out.wav --keep in.wav", "in.wav, line 1"),
        ("in.wav -o out.wav --sensitivity 7", "sensitivity"),
        ("in.wav -o out.wav --rpm 0", "rpm must be a number from 15 to 250"),
        ("in.wav - -o out", "one recording"),
        (". -o out.wav", "names a folder"),
        (". -o out --review page.html", "names a folder"),
    ],
)
def test_mistakes_on_the_command_line(refusal, line, cause):
    encode("in.wav")
    assert cause in refusal(f"restore {line}")
    assert names_in() == ["in.wav"]


def test_usage_errors(refusal):
    assert "--output" in refusal("restore in.wav", code=2)
    assert "--jobs" in refusal("restore in.wav -o out.wav --jobs 0", code=2)


@pytest.mark.parametrize("option", ["-o", "--removed", "--report", "--labels", "--review"])
def test_replacing_a_file_needs_force(cli, refusal, option):
    encode("in.wav")
    Path("old.wav").write_text("precious")
    line = f"restore in.wav -o out.wav {option} old.wav"
    assert "old.wav exists; use --force" in refusal(line)
    assert names_in() == ["in.wav", "old.wav"]
    assert Path("old.wav").read_text() == "precious"
    cli(f"{line} --force")
    assert Path("old.wav").read_bytes() != b"precious"


@pytest.mark.parametrize("option", ["-o", "--removed", "--report", "--labels", "--review"])
def test_the_input_is_never_overwritten(refusal, option):
    master = encode("masters/in.wav")
    original = master.read_bytes()
    Path("soft.wav").symlink_to(master)
    Path("hard.wav").hardlink_to(master)
    Path("linked").symlink_to("masters")
    for alias in (master, "soft.wav", "hard.wav", "linked/in.wav", "masters/new/../in.wav"):
        for source in (master, "soft.wav"):
            line = f"restore {source} -o out.wav {option} {alias} --force"
            assert "is an input" in refusal(line)
    assert master.read_bytes() == original


def test_inputs_of_every_kind_are_protected(refusal):
    encode("shelf/in.wav")
    Path("keep.txt").write_text("1\t2\n")
    assert "is an input" in refusal("restore shelf -o shelf --force")
    assert "is an input" in refusal("simulate shelf/in.wav -o shelf/in.wav --force")
    assert "is an input" in refusal("scan shelf/in.wav --keep keep.txt --labels keep.txt --force")


def test_a_redirected_input_is_protected():
    with encode("in.wav").open("rb") as stdin:
        command = [*STREAMTHUMP, "restore", "-", "-o", "in.wav", "--force"]
        done = subprocess.run(command, stdin=stdin, capture_output=True, text=True)
    assert done.returncode == 1
    assert "is an input" in done.stderr


def test_force_replaces_a_link_and_not_what_it_points_to(cli):
    encode("in.wav")
    Path("other master.wav").write_text("precious")
    Path("out.wav").symlink_to("other master.wav")
    cli("restore in.wav -o out.wav --force")
    assert Path("other master.wav").read_text() == "precious"


def test_a_read_only_or_special_file_is_not_replaced(refusal):
    encode("in.wav")
    Path("out.wav").write_text("precious")
    Path("out.wav").chmod(0o444)
    os.mkfifo("fifo.wav")
    assert "read-only" in refusal("restore in.wav -o out.wav --force")
    assert "not a regular file" in refusal("restore in.wav -o fifo.wav --force")
    assert Path("out.wav").read_text() == "precious"


def test_a_read_only_folder():
    encode("in.wav")
    Path("locked").mkdir(0o555)
    as_user = [need("setpriv"), "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    command = [*as_user, *STREAMTHUMP, "restore", "in.wav", "-o", "locked/out.wav"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr == "streamthump: cannot write locked/out.wav: Permission denied\n"
    assert names_in() == ["in.wav"]


@pytest.mark.parametrize("extension", ["wav", "flac", "ogg", "mp3"])
@pytest.mark.parametrize("share", [0.3, 0.999])
def test_a_full_disk(cli, refusal, extension, share):
    """A limit on the size of files fails a write as a full disk does."""
    encode("in.wav", hiss(2))
    target = Path(f"out.{extension}")
    cli(f"restore in.wav -o {target}")
    earlier, limits = target.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(earlier)), limits[1]))
    try:
        message = refusal(f"restore in.wav -o {target} --labels labels.txt --force")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert message == f"streamthump: cannot write {target}: File too large\n"
    assert names_in() == ["in.wav", target.name]
    assert target.read_bytes() == earlier
