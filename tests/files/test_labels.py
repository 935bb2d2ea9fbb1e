"""Label files, as Audacity and text editors save them."""

from pathlib import Path

import pytest
from files.scripted_engine import Repair
from files.studio import decode, encode, hiss

from streamthump.errors import StreamthumpError
from streamthump.files.review.labels import read_labels

TRACK = "1.500000\t1.500000\tcaisse claire é\n\\\t100.000000\t2000.000000\n62.250000\t63.000000\t\n"
SPANS = [(1.5, 1.5), (62.25, 63.0)]
SAVED = {
    "plain": TRACK.encode(),
    "bom": TRACK.encode("utf-8-sig"),
    "utf-16": TRACK.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": f"\ufeff{TRACK}".encode("utf-16-be"),
    "utf-16 without a mark": TRACK.encode("utf-16-le"),
    "code page": TRACK.encode("cp1252"),
    "crlf": TRACK.replace("\n", "\r\n").encode(),
    "cr": TRACK.replace("\n", "\r").encode(),
    "decimal commas": TRACK.replace(".", ",").encode(),
    "spaces": f"\n  {TRACK}\n\n".replace("\t", "   ").encode(),
    "quoted": b'"1.5"\t"1.5"\t"a"\n"\\"\t"1"\t"2"\n"62.25"\t"63"\t""',
    "typed": b"# drums\n1.5 snare\n1:02.25 1:03\n",
    "a number as a point's text": b"1.5\t78 rpm side\n62.25\t63\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_forms(form):
    Path("labels.txt").write_bytes(SAVED[form])
    assert read_labels(Path("labels.txt")) == SPANS


@pytest.mark.parametrize(
    "line",
    ["soon", "3\t2", "nan\tnan", "1.5,2.5,a", "1\t2.5.1", "1e999", "#N/A\t2", "\t2\ta", "9\t1 000"],
)
def test_a_bad_line_is_named(line):
    Path("labels.txt").write_text(f"1\t2\n{line}\n")
    with pytest.raises(StreamthumpError, match=r"labels\.txt, line 2"):
        read_labels(Path("labels.txt"))


def test_to_keep_one_written_label_does_not_keep_the_next_repair(cli, script):
    encode("in.wav", hiss(1))
    script(Repair(4_410, frames=4_410), Repair(8_820, confidence=0.55))
    cli("scan in.wav --labels labels.txt")
    lines = Path("labels.txt").read_text().splitlines()
    assert lines == ["0.100000\t0.175000\tthump 90%", "0.200000\t0.202268\tthump 55%"]
    Path("keep.txt").write_text(lines[0])
    cli("restore in.wav -o out.wav --keep keep.txt")
    assert (decode("out.wav") != decode("in.wav")).any(axis=1).argmax() == 8_820


def test_labels_that_cannot_apply_get_a_warning(cli):
    encode("in.wav")
    Path("late.txt").write_text("99\t99\n")
    Path("empty.txt").touch()
    assert "empty.txt holds no labels" in cli("scan in.wav --keep empty.txt").err
    assert "--keep has 1 label past the end" in cli("scan in.wav --keep late.txt").err
    assert "no repair starts near 1 label of --at" in cli("scan in.wav --at late.txt").err
