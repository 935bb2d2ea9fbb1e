"""The manual's examples run, and its tables match the report."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from files.scripted_engine import Repair
from files.studio import SAMPLES, encode, hiss

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["restoring-files.md", "formats.md"])
def test_examples(cli, page):
    for name in ("side-a.wav", "side-b.wma", "flat.wav", "cylinder.wav", "shelf/jazz/side.flac"):
        encode(name, hiss(1))
    for name in ("side-a.keep.txt", "side-a.at.txt", "missed.txt"):
        Path(name).write_text("0.5\t0.5\n")
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    assert blocks
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for line in "".join(blocks).splitlines():
        if shlex.split(line)[0] == "streamthump" and "|" not in line:
            cli(line.removeprefix("streamthump"))
        else:
            shell = ["bash", "-o", "pipefail", "-c", line]
            subprocess.run(shell, env=os.environ | {"PATH": path}, input=b"", check=True)


def test_each_field_of_the_report_is_described(cli, script):
    text = (DOCS / "formats.md").read_text()
    Path("cut.wav").write_bytes(encode("in.wav").read_bytes()[:-100])
    script(Repair(1_000))
    cli("scan cut.wav --report report.json")
    report = json.loads(Path("report.json").read_text())
    entry = report["files"][0]
    fields = [*report, *entry, *entry["damage"][0], *entry["thumps"][0]]
    assert re.findall(r"^\| `(\w+)` \|", text, re.MULTILINE) == fields
    assert (SAMPLES / "labels-1.txt").read_text() in text
