"""What a newcomer tries first: the demo, and the examples in the README and the API's page."""

import dataclasses
import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import streamthump
from streamthump.cli import build_parser, main
from streamthump.simulate import add_thumps, synthesize_music

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
API_PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
PNG = b"\x89PNG"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def side_a():
    audio = add_thumps(0.7 * synthesize_music(3), 44_100, level=0.7).audio
    soundfile.write("side-a.wav", audio, 44_100)


def test_the_demo_can_be_run_again_but_replaces_no_other_file(capsys):
    assert main(["demo"]) == main(["demo"]) == 0
    assert int(re.search(r"fell by (\d+) dB", capsys.readouterr().err)[1]) > 17
    before, after = (soundfile.read(f"streamthump-demo/{n}.wav")[0] for n in ("before", "after"))
    assert np.abs(after).max() < 0.7 * np.abs(before).max()
    assert Path("streamthump-demo/picture.png").read_bytes().startswith(PNG)
    Path("streamthump-demo/after.wav").write_text("mine")
    assert main(["demo"]) == 1
    assert Path("streamthump-demo/after.wav").read_text() == "mine"


def test_experiment_a(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["experiment_a.py"])
    runpy.run_path(str(ROOT / "demos" / "experiment_a.py"), run_name="__main__")
    assert re.search(r"^n0 +500 +500 ", capsys.readouterr().out, re.MULTILINE)
    assert Path("experiment-a.png").read_bytes().startswith(PNG)


def test_the_readmes_commands(side_a):
    Path("shelf").mkdir()
    Path("shelf/side.wav").write_bytes(Path("side-a.wav").read_bytes())
    for line in re.findall(r"^streamthump (\w+ .*)#", PAGES[0].read_text("utf-8"), re.MULTILINE):
        words = shlex.split(line)
        assert build_parser().parse_args(words) if words[0] == "live" else main(words) == 0
    assert all(map(Path.exists, map(Path, ["clean.wav", "restored/side.wav", "pages"])))


def test_the_python_examples(side_a, capsys):
    exec("".join(re.findall(r"```python\n(.*?)```", API_PAGE, re.DOTALL)), {})
    printed = capsys.readouterr().out
    assert printed.count("s, confidence") == printed.count("Thump(") == 2


def test_every_public_name_and_field_is_described():
    fields = [
        f.name for c in (streamthump.Settings, streamthump.Thump) for f in dataclasses.fields(c)
    ]
    assert not [name for name in streamthump.__all__ + fields if f"`{name}`" not in API_PAGE]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^)/]*)\)", page.read_text("utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in target.read_text("utf-8").lower()


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert re.fullmatch(r"streamthump \d+\.\d+\.\d+\n", capsys.readouterr().out)
