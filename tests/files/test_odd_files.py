"""Files as people have them: misnamed, unfinished, cut off, tiny."""

import os
import shlex
from pathlib import Path

import numpy as np
import pytest
import soundfile
from files.studio import (
    append_to_wav,
    decode,
    encode,
    first_entry,
    hiss,
    probe,
    riff_chunk,
    sox,
    with_stated_length,
)


@pytest.mark.parametrize(
    "name",
    [
        "SIDE A.WAV",
        "Édith – Où es-tu?.Wav",
        "it's $HOME.wav",
        "n" * 251 + ".wav",
        "not\udce9utf8.wav",
    ],
    ids=["upper", "accents", "shell", "longest", "latin-1"],
)
def test_names(cli, name):
    source = encode("plain.wav").rename(name)
    cli(f"restore {shlex.quote(name)} -o out/ --report report.json")
    assert (Path("out") / name).read_bytes() == source.read_bytes()
    assert os.fsencode(first_entry("report.json")["input"]) == os.fsencode(name)


@pytest.mark.parametrize(
    ("real", "name"), [("flac", "in.wav"), ("wav", "in.mp3"), ("aiff", "in"), ("mp3", "in.flac")]
)
def test_a_wrong_extension(cli, real, name):
    expected = decode(encode(f"real.{real}"))
    Path(f"real.{real}").rename(name)
    cli(f"restore {name} -o OUT.WAV")
    assert probe("OUT.WAV")["container"] == "wav"
    assert np.allclose(decode("OUT.WAV"), expected, rtol=0, atol=1e-5 if real == "mp3" else 0)


@pytest.mark.parametrize("stated", [0, 4_000, 4_001, 0xFFFF_FFFF])
def test_an_unfinished_wav_header(cli, stated):
    whole = encode("whole.wav", options="-c:a pcm_s24le").read_bytes()
    Path("in.wav").write_bytes(with_stated_length(whole, stated))
    assert "header is unfinished" in cli("restore in.wav -o out.wav").err
    assert Path("out.wav").read_bytes().endswith(whole[whole.index(b"data") :])
    assert np.array_equal(soundfile.read("out.wav")[0], decode("whole.wav"))


@pytest.mark.parametrize("options", ["wav -rf64 always", "w64", "aiff", "caf", "flac"])
def test_a_length_that_was_never_filled_in(cli, options):
    extension = options.split()[0]
    Path(f"in.{extension}").write_bytes(encode("-", options=f"-sample_fmt s16 -f {options}"))
    assert "truncated" not in cli(f"restore in.{extension} -o out.{extension}").err
    assert np.array_equal(soundfile.read(f"out.{extension}")[0], decode(encode("whole.wav")))


@pytest.mark.parametrize("extension", ["wav", "w64", "aiff", "caf", "flac", "mp3", "ogg", "opus"])
def test_a_truncated_file_is_restored_as_far_as_it_goes(cli, extension):
    whole = encode(f"whole.{extension}", hiss(4, 48_000), rate=48_000)
    Path(f"in.{extension}").write_bytes(whole.read_bytes()[: whole.stat().st_size * 2 // 3 | 1])
    assert "truncated" in cli(f"restore in.{extension} -o out.wav").err
    restored = decode("out.wav")
    assert 1.9 < len(restored) / 48_000 < 2.7
    cli(f"restore {whole} -o all.wav")
    assert np.array_equal(restored, decode("all.wav")[: len(restored)])
    if extension != "mp3":  # whose decoders differ by more
        assert np.allclose(restored, soundfile.read(whole)[0][: len(restored)], rtol=0, atol=1e-6)


def test_a_chunk_that_is_cut_off_is_not_taken_for_audio(cli):
    wav = encode("in.wav")
    append_to_wav(wav, riff_chunk(b"iXML", b"x" * 9_000))
    wav.write_bytes(wav.read_bytes()[:-3_000])
    cli("restore in.wav -o out.flac")
    assert len(decode("out.flac")) == len(hiss())


def test_a_missing_pad_byte(cli):
    data = encode("whole.wav").read_bytes()
    start = data.index(b"data")
    Path("in.wav").write_bytes(data[:start] + b"note\3\0\0\0odd" + data[start:])
    cli("restore in.wav -o out.wav")
    assert np.array_equal(decode("out.wav"), decode("whole.wav"))


@pytest.mark.parametrize("frames", [0, 1, 100])
@pytest.mark.parametrize("extension", ["wav", "aiff", "flac"])
def test_an_empty_or_very_short_recording(cli, frames, extension):
    sox(f"-r 44100 -n -b 16 -c 2 in.{extension} synth 200s whitenoise vol 0.2 trim 0 {frames}s")
    records = "--removed r.flac --report r.json --labels r.txt --review r.html"
    cli(f"restore in.{extension} -o out.{extension} {records}")
    cli(f"restore out.{extension} -o back.caf")
    assert first_entry("r.json")["frames"] == soundfile.info("back.caf").frames == frames
    if frames:
        assert np.array_equal(decode(f"out.{extension}"), decode(f"in.{extension}"))


@pytest.mark.parametrize(("rate", "channels"), [(8_000, 1), (384_000, 8)])
def test_the_limits_themselves(cli, rate, channels):
    source = encode("in.wav", hiss(0.1, rate, channels), rate=rate)
    cli("restore in.wav -o out.wav")
    assert Path("out.wav").read_bytes() == source.read_bytes()
