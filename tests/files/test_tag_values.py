"""Each tag keeps its value, in the form that the output's players expect."""

import re
import shutil
import struct
from pathlib import Path

import mutagen
import pytest
from files.studio import SAMPLES, append_to_wav, encode, probe, riff_chunk
from mutagen import id3
from mutagen.apev2 import APEv2
from mutagen.flac import FLAC
from mutagen.mp4 import MP4, MP4Cover, MP4FreeForm

PICTURE = b"\x89PNG\r\n\x1a\n\0picture"
NUMBERS = {"tracknumber": ["3"], "tracktotal": ["12"], "discnumber": ["1"], "disctotal": ["2"]}
RUSSIAN = "Очи чёрные"


@pytest.fixture(autouse=True)
def no_repairs(script):
    script()


def flac_with(fields):
    flac = FLAC(encode("in.flac"))
    flac.tags.clear()
    flac.update(fields)
    flac.save()


def mp3_with(version, *frames):
    """`frames` are pairs of an id and Latin-1 text, which no library gets to tidy."""
    body = b"".join(i + struct.pack(">IH", len(t) + 1, 0) + b"\0" + t for i, t in frames)
    mp3 = encode("in.mp3", options="-id3v2_version 0")
    assert len(body) < 128
    mp3.write_bytes(b"ID3" + struct.pack(">BHI", version, 0, len(body)) + body + mp3.read_bytes())


def fields_of(name):
    return FLAC(name).tags.as_dict()


@pytest.mark.parametrize("between", ["out.wav", "out.aiff", "out.mp3", "out.ogg"])
def test_values_and_totals_come_back_as_they_were(cli, between):
    fields = {"artist": ["Ella", "Louis"], "comment": ["Worn", "Cracked"], **NUMBERS}
    flac_with(fields)
    assert "warning" not in cli(f"restore in.flac -o {between}").err
    cli(f"restore {between} -o back.flac")
    assert {k: v for k, v in fields_of("back.flac").items() if k != "encoder"} == fields
    if between != "out.ogg":
        tag = mutagen.File(between)
        assert (tag["TRCK"], tag["TPOS"], tag["TPE1"]) == ("3/12", "1/2", ["Ella", "Louis"])


def test_a_container_with_one_text_a_field_says_so(cli):
    flac_with({"artist": ["Ella", "Louis"], "tracknumber": "3", "totaltracks": "12"})
    assert "the division of ARTIST into values" in cli("restore in.flac -o out.caf").err
    cli("restore out.caf -o back.flac")
    expected = {"artist": ["Ella; Louis"], "tracknumber": ["3"], "tracktotal": ["12"]}
    assert fields_of("back.flac") == expected


@pytest.mark.parametrize(("version", "year"), [(3, b"TYER"), (4, b"TYER"), (4, b"TDRC")])
def test_loose_dates_survive(cli, version, year):
    mp3_with(version, (year, b"ca. 1928"), (b"TRDA", b"4th-7th June"), (b"TCON", b"(8)"))
    for target in ("out.mp3", "out.wav", "out.flac"):
        assert "warning" not in cli(f"restore in.mp3 -o {target}").err
    for target in ("out.mp3", "out.wav"):
        assert "ca. 1928" in probe(target)["tags"].values()
        assert mutagen.File(target).tags.version[1] == version
        assert re.search(rb"TRDA.{7}4th-7th June", Path(target).read_bytes(), re.DOTALL)
    expected = {"date": ["ca. 1928"], "recordingdates": ["4th-7th June"], "genre": ["Jazz"]}
    assert fields_of("out.flac") == expected


def test_a_date_in_two_frames_and_a_frame_that_nobody_knows(cli):
    mp3_with(3, (b"TYER", b"1928"), (b"TDAT", b"0406"), (b"XOWN", b"mine"))
    assert "FLAC: the ID3 frame XOWN" in cli("restore in.mp3 -o out.flac").err
    assert fields_of("out.flac") == {"date": ["1928-06-04"]}
    cli("restore in.mp3 -o out.mp3")
    assert id3.ID3("out.mp3").unknown_frames[0].endswith(b"mine")


@pytest.mark.parametrize(
    ("title", "code_page", "told_by"),
    [
        (RUSSIAN, 1251, "CSET"),
        ("Dvořák", 1250, "CSET"),
        ("Dvořák", 1250, "option"),
        (RUSSIAN, 1251, None),
        ("Café Müller", 1252, None),
    ],
)
def test_riff_info_in_a_code_page(cli, title, code_page, told_by):
    info = riff_chunk(b"LIST", b"INFO" + riff_chunk(b"INAM", title.encode(f"cp{code_page}")))
    cset = riff_chunk(b"CSET", struct.pack("<4H", code_page, 0, 0, 0))
    append_to_wav(encode("in.wav"), info + cset * (told_by == "CSET"))
    option = f"--tag-encoding {code_page}" * (told_by == "option")
    message = cli(f"restore in.wav -o out.flac {option}").err
    assert fields_of("out.flac")["title"] == [title]
    assert f"read as cp{code_page}" in message if told_by is None else "warning" not in message


def test_id3_that_only_claims_to_be_latin_1(cli, refusal):
    mp3_with(3, (b"TIT2", RUSSIAN.encode("cp1251")))
    cli("restore in.mp3 -o out.flac --tag-encoding cp1251")
    assert fields_of("out.flac") == {"title": [RUSSIAN]}
    assert "code page" in refusal("scan in.mp3 --tag-encoding russian", code=2)


@pytest.mark.parametrize("source", ["flac", "wav", "mp3"])
@pytest.mark.parametrize("target", ["flac", "wav", "mp3"])
def test_measures_of_the_old_audio_are_left_out_and_named(cli, source, target):
    fields = {
        "replaygain_track_peak": "0.99",
        "iTunSMPB": "0 840",
        "replaygain_track_gain": "-3 dB",
    }
    tagged = mutagen.File(encode(f"in.{source}"))
    for name, text in fields.items():
        tagged[name] = text if source == "flac" else id3.TXXX(desc=name, text=text)
    tagged.save()
    message = cli(f"restore in.{source} -o out.{target}").err.lower()
    written = mutagen.File(f"out.{target}").tags
    tags = {key.lower().removeprefix("txxx:"): list(value) for key, value in written.items()}
    for name in ("replaygain_track_peak", "itunsmpb"):
        assert name in message.split("only true of the old audio: ")[1]
        assert name not in tags
    assert tags["replaygain_track_gain"] == ["-3 dB"]


def test_where_they_are_copied_with_the_rest_that_is_said(cli):
    encode("in.caf", options="-metadata replaygain_track_peak=0.99")
    ape = APEv2()
    ape["replaygain_album_peak"] = "0.99"
    ape.save(encode("in.wav"))
    for name in ("in.caf", "in.wav"):
        assert "copied, but describe the old audio" in cli(f"restore {name} -o out/").err


def test_the_tags_and_cover_of_an_m4a(cli):
    mp4 = MP4(encode("in.m4a", options="-c:a alac"))
    mp4.clear()
    mp4.update({"©ART": ["Ella", "Louis"], "trkn": [(3, 12)], "disk": [(1, 2)], "stik": [1]})
    mp4["covr"] = [MP4Cover(PICTURE, MP4Cover.FORMAT_PNG)]
    mp4["----:com.apple.iTunes:MATRIX"] = [MP4FreeForm("№ 5".encode())]
    mp4.save()
    assert "not carried into FLAC: the M4A item stik" in cli("restore in.m4a -o out.flac").err
    assert fields_of("out.flac") == {"artist": ["Ella", "Louis"], "matrix": ["№ 5"], **NUMBERS}
    assert [(p.mime, p.data) for p in FLAC("out.flac").pictures] == [("image/png", PICTURE)]


@pytest.mark.parametrize("name", ["every-bit-16.ape", "every-bit-24.wv"])
def test_ape_tags_and_covers(cli, name):
    shutil.copy(SAMPLES / name, name)
    ape = APEv2()
    ape.update({"Album Artist": "Ella", "Year": "1956", "Track": "3/12", "Disc": "1/2"})
    ape["Cover Art (Back)"] = b"back.png\0" + PICTURE
    ape.save(name)
    assert "warning" not in cli(f"restore {name} -o out.flac").err
    assert fields_of("out.flac") == {"albumartist": ["Ella"], "date": ["1956"], **NUMBERS}
    assert [(p.type, p.data) for p in FLAC("out.flac").pictures] == [(4, PICTURE)]
