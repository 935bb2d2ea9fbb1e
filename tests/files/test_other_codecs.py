"""The formats that are read but not written, and FLAC's unusual depths.

samples/ holds `every_bit` as packed by flac 1.4.2, wavpack 5.6 and JMAC 1.74.
"""

import shutil
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from files.scripted_engine import Repair
from files.studio import RATE, SAMPLES, decode, encode, every_bit, hiss, names_in, probe, tones
from mutagen.flac import FLAC
from mutagen.id3 import ID3, TIT2
from mutagen.mp4 import MP4, MP4FreeForm

LOSSLESS = [
    ("in.m4a", "-c:a alac -sample_fmt s16p", "PCM_16"),
    ("in.m4a", "-c:a alac -sample_fmt s32p", "PCM_24"),
    ("in.caf", "-c:a alac -sample_fmt s32p", "PCM_24"),
    ("in.wv", "-sample_fmt u8p", "PCM_U8"),
    ("in.wv", "-sample_fmt s16p", "PCM_16"),
    ("in.wv", "-sample_fmt s32p", "PCM_32"),
    ("in.wv", "-sample_fmt fltp", "FLOAT"),
]


@pytest.fixture(autouse=True)
def no_repairs(script):
    script()


@pytest.mark.parametrize(("name", "options", "subtype"), LOSSLESS)
def test_lossless_input_keeps_each_bit(cli, name, options, subtype):
    encode(name, options=options)
    assert "warning" not in cli(f"restore {name} -o out.wav").err
    assert soundfile.info("out.wav").subtype == subtype
    assert np.array_equal(decode("out.wav"), decode(name))


@pytest.mark.parametrize("name", ["12.flac", "20.flac", "32.flac", "16.ape", "24.ape", "24.wv"])
def test_files_of_the_reference_encoders_stay_at_their_depth(cli, script, name):
    bits = int(name[:2])
    shutil.copy(SAMPLES / f"every-bit-{name}", name)
    script(Repair(100))
    assert "warning" not in cli(f"restore {name} -o out/").err
    script()
    assert "warning" not in cli(f"restore out/{bits}.flac -o back.wav").err
    assert FLAC(f"out/{bits}.flac").info.bits_per_sample == -(-bits // 8) * 8
    expected = every_bit(bits) * 2 ** (bits - 1)
    expected[100:200] = np.rint(expected[100:200] - Repair(0).amount * 2 ** (bits - 1))
    assert np.array_equal(decode("back.wav") * 2 ** (bits - 1), expected)


@pytest.mark.parametrize("channels", [1, 6])
def test_32_bit_integers_go_into_flac_whole(cli, channels):
    encode("in.wav", hiss(1, channels=channels), "-c:a pcm_s32le -metadata title=Deep")
    assert "rounded" not in cli("restore in.wav -o out.flac").err
    with av.open("out.flac") as file:
        samples = np.concatenate([frame.to_ndarray().ravel() for frame in file.decode()])
    assert np.array_equal(samples / 2**31, decode("in.wav", channels).ravel())
    assert (FLAC("out.flac")["title"], FLAC("out.flac").info.total_samples) == (["Deep"], RATE)


def test_aac_keeps_its_length_and_timing(cli):
    audio = tones(1.2)
    encode("in.m4a", audio)
    assert "warning" not in cli("restore in.m4a -o out.wav").err
    assert np.abs(decode("out.wav") - audio)[2_000:-2_000].max() < 0.03


@pytest.mark.parametrize(("stated", "expected"), [(52_000, 52_000), (9_000, 52_920)])
def test_apples_gapless_tag_is_believed_only_if_it_fits(cli, stated, expected):
    mp4 = MP4(encode("in.m4a", tones(1.2)))
    gapless = f" 00000000 00000400 00000100 {stated:016X}".encode()
    mp4["----:com.apple.iTunes:iTunSMPB"] = [MP4FreeForm(gapless)]
    mp4.save()
    assert "only true of the old audio: iTunSMPB" in cli("restore in.m4a -o out.flac").err
    assert len(decode("out.flac")) == expected


def test_in_a_folder_each_gets_a_format_that_holds_it(cli):
    encode("shelf/a.m4a")
    encode("shelf/b.wv", options="-sample_fmt fltp")
    shutil.copy(SAMPLES / "every-bit-16.ape", "shelf/c.ape")
    assert "warning" not in cli("restore shelf -o out --jobs 1").err
    assert names_in("out") == ["a.flac", "b.wav", "c.flac"]


@pytest.mark.parametrize("name", ["in.wav", "in.aiff"])
def test_an_id3_tag_in_front_of_the_header(cli, name):
    expected = decode(encode(name, options="-fflags +bitexact"))
    tag = ID3()
    tag.add(TIT2(text=["Front"]))
    tag.save(name)
    assert Path(name).read_bytes().startswith(b"ID3")
    for target in (name.replace("in", "out"), "out.flac"):
        assert "warning" not in cli(f"restore {name} -o {target}").err
        assert np.array_equal(soundfile.read(target)[0], expected)
        assert probe(target)["tags"]["title"] == "Front"
