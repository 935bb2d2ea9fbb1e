"""Label files, as Audacity and text editors save them."""

from pathlib import Path

import numpy as np
import pytest
from files.scripted_engine import Repair
from files.studio import decode, encode, first_entry, hiss

from streamthump.errors import StreamthumpError
from streamthump.files.review.labels import read_labels

TRACK = "1.500000\t1.500000\tcaisse claire é\n\\\t100.000000\t2000.000000\n62.250000\t63.000000\t\n"
SPANS = [(1.5, 1.5), (62.25, 63.0)]
AUDITION = b"\xef\xbb\xbfName\tStart\tDuration\tTime Format\tType\tDescription\r\n"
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
    "reaper": b'#,Name,Start,End,Length\r\nM1,"a, b",0:01.500,,\r\nR1,,1:02.250,1:03.000,0:00.750',
    "reaper in seconds": b"#\tName\tStart\tEnd\tLength\nM1\t7\t1.500\t\t\nR1\t\t62.250\t63.000\t",
    "audition": AUDITION
    + b"A\t0:01.500\t0:00.000\tdecimal\tCue\t\n\t1:02.250\t0:00.750\tdecimal\n",
    "audition in samples": AUDITION + b"A\t72000\t0\t48000 Hz\nB\t2988000\t36000\t48000 Hz\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_forms(form):
    Path("labels.txt").write_bytes(SAVED[form])
    assert read_labels(Path("labels.txt")).spans == SPANS


@pytest.mark.parametrize(
    "line",
    [
        *("soon", "3\t2", "nan\tnan", "1.5,2.5,a", "1\t2.5.1", "1e999", "#N/A\t2", "\t2\ta"),
        *("9\t1 000", "0:05 - 0:01", "0:01 bis 0:05", "1 / 5", "1 min 23", "0:01 - 0:75"),
    ],
)
def test_a_bad_line_is_named(line):
    Path("labels.txt").write_text(f"1\t2\n{line}\n")
    with pytest.raises(StreamthumpError, match=r"labels\.txt, line 2"):
        read_labels(Path("labels.txt"))


@pytest.mark.parametrize(
    "line",
    [
        *("0:01.0 - 0:05.0", "1-5", "1 -5", "0:01–0:05 drums", "1 to 5", "1..5", "1,0 -> 5,0"),
        *("1 s - 5 s", "1\t-\t5\ta", "0:01 - 0:05\tdrums", "1.0 - 5.0: drums", "0:01 TO 0:05"),
    ],
)
def test_a_range_as_people_type_it(line):
    Path("labels.txt").write_text(line, encoding="utf-8")
    assert read_labels(Path("labels.txt")).spans == [(1, 5)]


@pytest.mark.parametrize(
    "line", ["1 - snare", "1 take 2", "1\t-3 dB", "1\t- 5 in a row", "1 tom 5"]
)
def test_a_points_text_makes_no_range(line):
    Path("labels.txt").write_text(line)
    assert read_labels(Path("labels.txt")).spans == [(1, 1)]


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        (b"#,Name,Start,End,Length\nM1,,9.3.00,,", "Minutes:Seconds"),
        (b"#,Name,Start,End,Length\nM1,,66150,,", "Minutes:Seconds"),
        (AUDITION + b"A\t00:00:01:15\t00:00:00:00\t30 fps\tCue", "Decimal"),
    ],
)
def test_markers_in_bars_or_film_frames_are_refused(table, advice):
    Path("markers.csv").write_bytes(table)
    with pytest.raises(StreamthumpError, match=f"line 2: .*{advice}"):
        read_labels(Path("markers.csv"))


def test_times_on_the_command_line(cli, refusal, script):
    encode("in.wav", hiss(1))
    Path("0.9").write_text("0.2\t0.2\n")
    engine = script(Repair(4_410), Repair(22_050), Repair(30_000))
    line = "scan in.wav --keep 0:00.4-0:00.6 --keep 0,1 --at 1:23.5 --at 0.9 --report r.json"
    assert "Found 1 thump in in.wav (0:01.0); --keep held off 2 repairs." in cli(line).err
    assert first_entry("r.json")["keep"] == [[0.1, 0.1], [0.4, 0.6]]
    assert first_entry("r.json")["held_off"] == 2
    assert engine.forced == [(0.2, 0.2), (83.5, 83.5)]
    assert "no file and no time" in refusal("scan in.wav --at 1:75", code=2)
    assert "ends before it starts" in refusal("scan in.wav --keep 5-1", code=2)
    assert "not a time" in refusal("scan . --at 1:23")


def clicks_in_noise(rate, clicks):
    """Quiet noise with a loud burst at 2 s, which is no click, and these clicks."""
    audio = 0.04 * hiss(3, rate)
    audio[2 * rate : round(2.3 * rate)] *= 50
    for seconds, height in clicks.items():
        audio[round(seconds * rate) :][: rate // 22_050, 1] += height
    return audio


@pytest.mark.parametrize(
    ("rate", "strongest"), [(44_100, 0.002), (44_100, 0.743), (44_100, 2.997), (96_000, 1.366)]
)
def test_a_long_mark_is_narrowed_to_its_strongest_click(cli, script, rate, strongest):
    encode("in.flac", clicks_in_noise(rate, {0.4: 0.1, 1.7: 0.1, strongest: 0.2}), rate=rate)
    engine = script()
    cli("scan in.flac --at 0-9 --report r.json")
    assert engine.forced == [pytest.approx((strongest, strongest), abs=0.001)]
    assert first_entry("r.json")["at"] == [[0, 9]]


def test_each_long_mark_gets_its_own_click_but_none_that_is_kept(cli, script):
    encode("in.wav", clicks_in_noise(44_100, {0.4: 0.1, 0.8: 0.3, 1.3: 0.1, 1.7: 0.2}))
    engine = script()
    cli("scan in.wav --at 0-1 --at 1.1-1.9 --at 2.5-2.8 --at 7-9 --keep 0.8")
    assert np.allclose(engine.forced, [(0.4, 0.4), (1.7, 1.7), (2.5, 2.8)], atol=0.001)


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
