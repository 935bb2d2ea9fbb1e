"""The output has the input's length and timing, or the user is told where and why not."""

from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import soundfile
from files.scripted_engine import Repair
from files.studio import RATE, SAMPLES, decode, encode, first_entry, hiss, names_in, tones
from mutagen.apev2 import APEv2
from mutagen.id3 import APIC, ID3
from mutagen.ogg import OggPage

from streamthump.files.reading import open_source

FLAC_FRAME = 4_608
FLAC_OPTIONS = f"-sample_fmt s16 -frame_size {FLAC_FRAME}"
ID3V1 = b"TAG" + b"Title".ljust(125, b"\0")


@pytest.fixture(autouse=True)
def no_repairs(script):
    script()


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 4]) + data[position + 1 :]


def restore(cli, name, data):
    """The message, the audio, and the damaged stretches as slices."""
    Path(name).write_bytes(data)
    message = cli(f"restore {name} -o out.wav --report r.json --force").err
    audio, rate = soundfile.read("out.wav")
    times = [(one["start_seconds"], one["end_seconds"]) for one in first_entry("r.json")["damage"]]
    return message, audio, [slice(round(a * rate), round(b * rate)) for a, b in times]


@pytest.mark.parametrize(
    ("name", "options"), [("in.flac", FLAC_OPTIONS), ("in.wv", "-sample_fmt s16p")]
)
def test_a_flipped_bit_silences_one_frame(cli, script, name, options):
    data = encode(name, hiss(2), options).read_bytes()
    message, _, (lost,) = restore(cli, name, flipped(data, 100_000))
    assert f"damaged; the output is silent from 0:{lost.start / RATE:06.3f} to" in message
    assert lost.stop - lost.start == (FLAC_FRAME if name == "in.flac" else RATE // 2)
    script(Repair(lost.start))  # The gap's edge looks like a click.
    expected = decode(data).copy()
    expected[lost] = 0
    assert np.array_equal(restore(cli, name, flipped(data, 100_000))[1], expected)


def test_no_flipped_bit_in_a_flac_costs_a_second_frame():
    data = encode("whole.flac", hiss(0.1), "-sample_fmt s16 -frame_size 576").read_bytes()
    whole, first = decode(data), data.index(b"\xff\xf8")
    headers = [place for place in range(first, len(data)) if data.startswith(b"\xff\xf8", place)]
    for place in [place + more for place in headers for more in (-1, 0, 2, 4, 5, 99)][1:]:
        Path("in.flac").write_bytes(flipped(data, place))
        source = open_source(Path("in.flac"))
        audio, expected = np.concatenate(list(source.blocks())), whole.copy()
        source.close()
        ((start, end, _),) = source.damage
        expected[start:end] = 0
        assert end - start <= 576
        assert np.array_equal(audio, expected)


@pytest.mark.parametrize(
    ("name", "options"),
    [("in.flac", ""), ("in.wv", ""), ("in.m4a", "-c:a alac"), ("in.m4a", ""), ("in.mp3", "")],
)
def test_after_a_wiped_stretch_the_timing_holds(cli, name, options):
    data = encode(name, tones(3) + 0.02 * hiss(3), options).read_bytes()
    _, whole, _ = restore(cli, name, data)
    start, size = len(data) // 3, len(data) // 5
    message, audio, lost = restore(cli, name, data[:start] + bytes(size) + data[start + size :])
    assert "damaged" in message
    assert not audio[lost[0]].any()
    assert len(audio) == len(whole) == 3 * RATE
    later = slice(lost[-1].stop + 5_000, len(whole))
    assert np.abs(audio[later] - whole[later]).max() < 0.02


def ogg_pages(data):
    file, pages = BytesIO(data), []
    while file.tell() < len(data):
        pages.append(OggPage(file))
    return pages


@pytest.mark.parametrize("name", ["in.ogg", "in.opus"])
@pytest.mark.parametrize("page", [2, 3, -2])
def test_a_bad_ogg_page_leaves_a_gap_in_its_own_place(cli, name, page):
    data = encode(name, tones(4.5, 48_000), rate=48_000).read_bytes()
    _, whole, _ = restore(cli, name, data)
    bad = ogg_pages(data)[page]
    message, audio, (lost,) = restore(cli, name, flipped(data, bad.offset + bad.size - 9))
    assert "damaged" in message
    assert len(audio) == len(whole) == 216_000
    assert abs(lost.stop - bad.position) <= 2_048
    assert not audio[lost].any()
    assert np.array_equal(audio[: lost.start], whole[: lost.start])
    assert ("may be some ms early" in message) == (page == -2)
    assert page == -2 or np.abs(audio - whole)[lost.stop + 9_600 :].max() < 0.01


def test_a_flac_that_fails_its_md5(cli):
    data = encode("in.flac").read_bytes()
    message, audio, _ = restore(cli, "in.flac", flipped(data, 30))
    assert "fails the file's own MD5" in message
    assert first_entry("r.json")["damage"][0]["cause"] == "checksum"
    assert np.array_equal(audio, decode(data))


@pytest.mark.parametrize("name", ["in.flac", "in.mp3", "in.wv", "in.ogg"])
def test_tags_at_the_end_are_no_damage(cli, name):
    _, whole, _ = restore(cli, name, encode(name).read_bytes())
    assert len(whole) == len(hiss())
    ape = APEv2()
    ape["Notes"] = "x" * 9_000
    ape.save(name)
    for data in (encode(f"plain-{name}").read_bytes(), Path(name).read_bytes()):
        message, audio, lost = restore(cli, name, data + ID3V1)
        assert ("warning" in message, lost) == (False, [])
        assert np.array_equal(audio, whole)


@pytest.mark.parametrize("name", ["in.ogg", "in.opus"])
@pytest.mark.parametrize("serials", [(0, 0), (7, 7), (7, 8)])
def test_chained_ogg_is_read_whole(cli, name, serials):
    links = []
    for seconds, serial in zip((0.5, 1.2), serials, strict=True):
        pages = ogg_pages(encode(name, tones(seconds, 48_000), rate=48_000).read_bytes())
        for page in pages:
            page.serial = serial
        links.append(b"".join(page.write() for page in pages))
    parts = [restore(cli, name, link)[1] for link in links]
    message, audio, _ = restore(cli, name, b"".join(links))
    assert "warning" not in message
    assert len(audio) == 81_600
    assert np.array_equal(audio, np.concatenate(parts))


def test_the_cover_between_joined_mp3s_is_not_audio(cli):
    tag = ID3(encode("in.mp3", tones(1)))
    tag.add(APIC(mime="image/jpeg", data=np.random.default_rng(0).bytes(50_000)))
    tag.save()
    data = Path("in.mp3").read_bytes() + ID3V1
    message, audio, _ = restore(cli, "in.mp3", 2 * data)
    assert "warning" not in message
    assert np.abs(audio[RATE:] - tones(1))[2_000:40_000].max() < 0.03


def test_an_mp3_frame_that_is_all_padding_is_no_damage(cli):
    data = bytearray(encode("in.mp3", tones(1), "-id3v2_version 0").read_bytes())
    gaps = slice(data.index(b"Lav") + 21, data.index(b"Lav") + 24)
    data[gaps] = (int.from_bytes(data[gaps]) + 1_152).to_bytes(3)
    message, audio, _ = restore(cli, "in.mp3", data)
    assert "warning" not in message
    assert len(audio) == RATE - 1_152


def test_joined_flacs_are_read_whole(cli):
    data = encode("in.flac").read_bytes()
    message, audio, _ = restore(cli, "in.flac", 2 * data)
    assert "goes on after the stated 0:00.5" in message
    assert np.array_equal(audio, np.tile(decode(data), (2, 1)))


@pytest.mark.parametrize(
    ("name", "second", "cause"),
    [
        ("in.mp3", "-ar 22050", "to 22050 Hz and 2 channels"),
        ("in.mp3", "-ac 1", "to 44100 Hz and 1 channel"),
        ("in.mp3", "-ac 1 -id3v2_version 0 -write_xing 0", "to 44100 Hz and 1 channel"),
        ("in.ogg", "-ac 1", "to 44100 Hz and 1 channel"),
        ("in.ogg", "-c:a flac", "neither Vorbis nor Opus"),
        ("in.flac", "-ar 48000", "to 48000 Hz"),
        ("in.flac", "-sample_fmt s16", "changes to 16 bits"),
        ("in.wv", "-ar 8000", "to 8000 Hz"),
        ("in.wv", "-sample_fmt s16p", "bit depth changes"),
        ("in.m4a", "", "another file is joined"),
    ],
)
def test_joined_files_that_differ_are_refused(refusal, name, second, cause):
    parts = [encode(name, hiss(1), options).read_bytes() for options in ("", second)]
    Path(name).write_bytes(b"".join(parts))
    message = refusal(f"restore {name} -o out.wav")
    assert "at 0:01.0" in message
    assert cause in message
    assert names_in() == [name]


def test_files_of_which_nothing_can_be_read(refusal):
    ape = (SAMPLES / "every-bit-16.ape").read_bytes()
    Path("in.ape").write_bytes(flipped(ape, len(ape) // 2))
    Path("in.m4a").write_bytes(encode("in.m4a").read_bytes()[:3_000])
    assert "none of its audio can be decoded" in refusal("restore in.ape -o out.wav")
    assert "truncated" in refusal("restore in.m4a -o out.wav")
