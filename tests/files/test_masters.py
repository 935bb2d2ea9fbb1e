"""Not even --force replaces a recording that the user did not name as the output."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from files.scripted_engine import Repair
from files.studio import RATE, decode, encode, hiss, names_in, tones


def with_thump(audio):
    damaged = audio.copy()
    damaged[1_000:1_100] += 0.5
    return damaged


def contents():
    return {name: Path(name).read_bytes() for name in names_in()}


MASTER = with_thump(hiss())
OTHER_MASTERS = {
    "another side": hiss()[::-1],
    "a longer take": with_thump(hiss(0.6)),
    "a quieter copy": 0.9 * MASTER,
    "another ending": np.concatenate([MASTER[:11_025], hiss()[:11_025]]),
    "the one with more thumps": MASTER + 0.5 * (np.arange(len(MASTER)) // 100 == 90)[:, None],
}


@pytest.fixture(autouse=True)
def one_repair(script):
    script(Repair(1_000, 0.5))


@pytest.mark.parametrize("other", OTHER_MASTERS)
@pytest.mark.parametrize("force", ["--force", ""])
def test_a_master_in_the_output_folder_stays(cli, other, force):
    encode("box/1.wav", MASTER)
    encode("box/b/1.wav", OTHER_MASTERS[other])
    before = contents()
    assert "no earlier restoration of box/1.wav" in cli(f"restore box -o box/b {force}", 1).err
    assert contents() == before


@pytest.mark.parametrize("line", ["box -o elsewhere", "box other -o other --exclude other/box"])
def test_so_does_one_behind_a_link_or_an_exclusion(cli, line):
    encode("box/1.wav", MASTER)
    for name in ("elsewhere/1.wav", "other/box/1.wav"):
        encode(name, OTHER_MASTERS["another side"])
    if "elsewhere" in line:
        Path("box/link").symlink_to("../elsewhere")
    before = contents()
    assert "no earlier restoration" in cli(f"restore {line} --force", code=1).err
    assert contents() == before


@pytest.mark.parametrize(
    ("name", "options"),
    [("1.wav", ""), ("1.mp3", ""), ("1.wav", "--format mp3"), ("1.wav", "--format opus")],
)
def test_an_earlier_restoration_is_replaced(cli, script, name, options):
    encode(f"shelf/{name}", MASTER)
    line = f"restore shelf -o shelf/restored {options}"
    cli(line)
    assert "skipped 1 already done" in cli(line).err
    before = contents()
    script()
    cli(f"{line} --force")
    assert [name for name, data in contents().items() if data != before[name]] == names_in()[1:]


def test_a_note_in_an_input_folder_is_not_replaced_by_a_copy(cli):
    encode("box/1.wav", MASTER)
    Path("box/b").mkdir()
    for folder in ("box", "box/b"):
        Path(folder, "notes.txt").write_text(folder)
    assert "differs from" in cli("restore box -o box/b --copy-extras --force", code=1).err
    assert Path("box/b/notes.txt").read_text() == "box/b"


@pytest.mark.parametrize("option", ["--labels", "--report", "--review", "--removed"])
@pytest.mark.parametrize("first", ["side-a.wav", "side-a.flac", "side-a.mp3", "side-a.wma"])
def test_a_shells_star_after_an_option_costs_no_side(refusal, option, first):
    encode(first, tones(0.5))
    encode("side-b.wav", MASTER)
    before = contents()
    for force in ("--force", ""):
        assert "--force" not in refusal(f"restore -o out.wav {force} {option} {first} side-b.wav")
    assert contents() == before


def test_a_mostly_silent_recording_is_not_taken_for_a_difference(refusal):
    encode("in.wav", MASTER)
    encode("quiet.wav", np.pad(tones(0.1), [(0, 17_640), (0, 0)]), "-c:a pcm_f32le")
    assert "never a recording" in refusal("restore in.wav -o out.wav --removed quiet.wav --force")


@pytest.mark.parametrize("name", ["removed.wav", "removed.flac", "removed.caf", "removed.w64"])
def test_an_earlier_difference_is_replaced(cli, name):
    encode("a.wav", MASTER)
    encode("b.wav", hiss(1))
    for source in ("a.wav", "b.wav"):
        cli(f"restore {source} -o out.wav --removed {name} --force")
    assert soundfile.info(name).frames >= RATE


def test_so_is_one_without_our_comment(cli, script):
    encode("in.wav", MASTER)
    cli("restore in.wav -o out.wav")
    soundfile.write("removed.wav", decode("in.wav") - decode("out.wav"), RATE, "FLOAT")
    assert decode("removed.wav").any()
    script()
    cli("restore in.wav -o out.wav --removed removed.wav --force")
    assert not decode("removed.wav").any()
