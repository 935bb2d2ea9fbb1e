"""The manual's examples run, and its tables match the report."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from files.studio import encode, hiss

DOCS = Path(__file__).parents[2] / "docs"
SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize("page", ["restoring-files.md", "formats.md"])
def test_examples(cli, page):
    for name in ("side-a.wav", "side-b.m4a", "shelf/jazz/side.flac"):
        encode(name, hiss(1))
    for name in ("side-a.keep.txt", "missed.txt"):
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


def test_each_field_of_the_report_is_described():
    text = (DOCS / "formats.md").read_text()
    report = json.loads((SAMPLES / "report-1.json").read_text())
    entry = report["files"][0]
    assert re.findall(r"^\| `(\w+)` \|", text, re.MULTILINE) == [
        *report,
        *entry,
        *entry["thumps"][0],
    ]
    assert (SAMPLES / "labels-1.txt").read_text() in text
