"""Each format comes back with its samples, and each can become another."""

from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from files.scripted_engine import Repair
from files.studio import RATE, decode, encode, first_entry, hiss, names_in, probe, sox, tones

BY_FFMPEG = [
    *(
        (".wav", f"-c:a pcm_{codec}")
        for codec in ("u8", "s16le", "s24le", "s32le", "f32le", "f64le")
    ),
    (".wav", "-c:a pcm_s24le -rf64 always"),
    *((".w64", f"-c:a pcm_{codec}") for codec in ("s24le", "f32le")),
    *((".aiff", f"-c:a pcm_{codec}") for codec in ("s8", "s16le", "s24be", "s32be", "f32be")),
    *((".caf", f"-c:a pcm_{codec}") for codec in ("s16be", "s24le", "f64be")),
    *((".flac", f"-sample_fmt {samples}") for samples in ("s16", "s32")),
]
BY_SOX = [
    "-b 8 -c 1 in.wav",
    "-b 24 -c 1 in.wav",
    "-b 16 -c 8 in.wav",
    "-b 16 -c 2 -B in.wav",
    "-b 24 -c 1 in.aiff",
    "-b 16 -c 2 in.aifc",
    "-b 16 -c 2 in.w64",
    "-b 8 -c 2 in.flac",
]


@pytest.mark.parametrize(("extension", "options"), BY_FFMPEG)
def test_only_the_repaired_samples_change(cli, script, extension, options):
    source, target = encode(f"in{extension}", hiss(1.6), options), f"out{extension}"
    script(Repair(65_500))  # across the edge of a block
    cli(f"restore {source} -o {target}")
    changed = (decode(source) != decode(target)).any(axis=1)
    assert np.array_equal(np.flatnonzero(changed), np.arange(65_500, 65_600))
    old, new = soundfile.info(source), soundfile.info(target)
    assert (new.format, new.subtype, new.samplerate) == (old.format, old.subtype, old.samplerate)


@pytest.mark.parametrize(("extension", "options"), [c for c in BY_FFMPEG if c[0] != ".flac"])
def test_a_file_without_thumps_comes_back_byte_for_byte(cli, extension, options):
    source = encode(f"in{extension}", hiss(1.6), options)
    cli(f"restore {source} -o out{extension}")
    assert Path(f"out{extension}").read_bytes() == source.read_bytes()


@pytest.mark.parametrize("options", BY_SOX)
def test_files_by_sox_with_an_odd_length(cli, options):
    sox(f"-r 48000 -n {options} synth 4801s whitenoise vol 0.3")
    source = Path(options.split()[-1])
    cli(f"restore {source} -o out{source.suffix}")
    before, after = (soundfile.read(path)[0] for path in (source, f"out{source.suffix}"))
    assert len(before) == 4_801
    assert np.array_equal(before, after)


@pytest.mark.parametrize("codec", ["u8", "s24le", "f32le"])
@pytest.mark.parametrize("extension", [".w64", ".aiff", ".caf", ".rf64"])
def test_output_follows_the_extension_and_keeps_the_depth(cli, codec, extension):
    source = encode("in.wav", options=f"-c:a pcm_{codec}")
    cli(f"restore in.wav -o out{extension}")
    cli(f"restore out{extension} -o back.wav")
    assert soundfile.info(f"out{extension}").format == extension[1:].upper()
    assert np.array_equal(decode(f"out{extension}"), decode(source))
    assert soundfile.info("back.wav").subtype == soundfile.info(source).subtype


def test_flac_warns_only_when_it_has_to_round(cli):
    encode("fine.wav", options="-c:a pcm_f32le")
    encode("coarse.wav", np.round(hiss() * 2**15) / 2**15, "-c:a pcm_f32le")
    assert "rounded to 24-bit" in cli("restore fine.wav -o fine.flac").err
    assert "warning" not in cli("restore coarse.wav -o coarse.flac").err
    assert np.array_equal(decode("coarse.flac"), decode("coarse.wav"))


@pytest.mark.parametrize("codec", ["pcm_mulaw", "adpcm_ima_wav"])
def test_a_compressed_wav_becomes_16_bit(cli, codec):
    encode("in.wav", options=f"-c:a {codec} -metadata title=Kept")
    cli("restore in.wav -o out.wav")
    with av.open("in.wav") as file:
        frames = [frame.to_ndarray().T.reshape(-1, 2) for frame in file.decode()]
    assert np.array_equal(decode("out.wav") * 2**15, np.concatenate(frames))
    assert np.abs(decode("out.wav") - soundfile.read("in.wav")[0]).max() < 0.01
    assert probe("out.wav")["codec_name"] == "pcm_s16le"
    assert probe("out.wav")["tags"]["title"] == "Kept"


@pytest.mark.parametrize("extension", [".mp3", ".ogg", ".opus"])
def test_lossy_input_is_read_whole_and_stored_without_more_loss(cli, extension):
    audio = tones(2, 48_000)
    source = encode(f"shelf/in{extension}", audio, rate=48_000)
    cli(f"restore {source} -o out.wav --sensitivity 0")
    cli("restore shelf -o restored --sensitivity 0")
    assert probe("out.wav")["codec_name"] == "pcm_f32le"
    assert names_in("restored") == ["in.flac"]
    assert np.abs(decode("out.wav") - audio)[2_000:-2_000].max() < 0.03
    assert np.abs(decode("restored/in.flac") - decode("out.wav")).max() <= 2**-24


def test_mp3_without_a_length_is_not_cut_at_a_guess(cli):
    audio = np.concatenate([hiss(0.2), np.zeros((3 * RATE, 2))])
    encode("in.mp3", audio, "-q:a 0 -write_xing 0")
    assert soundfile.info("in.mp3").frames < len(audio) / 2
    cli("restore in.mp3 -o out.wav")
    assert len(decode("out.wav")) == len(decode("in.mp3"))


def test_mp3s_joined_end_to_end_are_read_whole(cli):
    Path("joined.mp3").write_bytes(2 * encode("one.mp3", hiss(1)).read_bytes())
    cli("restore joined.mp3 -o out.wav")
    assert len(decode("out.wav")) >= 2 * RATE


@pytest.mark.parametrize(
    ("extension", "codec", "rate"),
    [(".mp3", "mp3", RATE), (".ogg", "vorbis", RATE), (".opus", "opus", 48_000)],
)
def test_lossy_output_when_it_is_named(cli, extension, codec, rate):
    encode("in.flac", tones(2, RATE))
    message = cli(f"restore in.flac -o out{extension}").err
    assert ("48000" in message) == (rate != RATE)
    assert probe(f"out{extension}")["codec_name"] == codec
    error = soundfile.read(f"out{extension}")[0] - tones(2, rate)
    assert np.abs(error[2_000:-2_000]).max() < 0.03


def test_surround_ogg_keeps_its_channel_order(cli):
    audio = tones(0.5, RATE, channels=6)
    encode("in.ogg", audio, "-q:a 10")
    assert "speaker layout" in cli("restore in.ogg -o out.wav").err
    cli("restore out.wav -o back.ogg")
    for name in ("out.wav", "back.ogg"):
        assert np.abs(decode(name, 6)[2_000:20_000] - audio[2_000:20_000]).max() < 0.1


@pytest.mark.parametrize("target", ["out.wav", "out.flac"])
@pytest.mark.parametrize(("steps", "expected"), [(0.4, 0), (0.6, -1), (-0.4, 0), (-0.6, 1)])
def test_rounds_to_nearest(cli, script, target, steps, expected):
    encode("in.wav")
    script(Repair(1_000, steps / 2**15))
    cli(f"restore in.wav -o {target}")
    difference = (decode(target) - decode("in.wav")) * 2**15
    assert (difference[1_000:1_100] == expected).all()


def test_repairs_in_20_bit_audio_stay_20_bit(cli, script):
    wav = encode("in.wav", np.round(hiss() * 2**19) / 2**19, "-c:a pcm_s24le")
    data = bytearray(wav.read_bytes())
    data[38] = 20  # the valid bits of an extensible format
    data[-3] |= 1  # a stray bit, which must survive
    wav.write_bytes(data)
    script(Repair(1_000))
    cli("restore in.wav -o out.wav")
    before, after = decode("in.wav") * 2**19, decode("out.wav") * 2**19
    assert (before - after)[1_000:1_100].min() == round(0.123456789 * 2**19)
    assert (after[1_000:1_100] % 1 == 0).all()
    assert np.array_equal(before[1_100:], after[1_100:])


@pytest.mark.parametrize(("amount", "limit"), [(-1.5, 1 - 2**-15), (1.5, -1)])
def test_a_repair_past_full_scale_is_limited_and_reported(cli, script, amount, limit):
    encode("in.wav")
    script(Repair(4_410, amount))
    message = cli("restore in.wav -o out.wav --report report.json").err
    assert "limited 200 samples to full scale, the first at 0:00.1" in message
    assert first_entry("report.json")["limited_samples"] == 200
    assert (decode("out.wav")[4_410:4_510] == limit).all()


def test_floats_past_full_scale_and_nan_pass_through(cli):
    audio = 6 * hiss()
    audio[9_000, 0], audio[9_500, 1] = np.nan, np.inf
    source = encode("in.wav", audio, "-c:a pcm_f32le")
    cli("restore in.wav -o out.wav --removed removed.wav")
    assert Path("out.wav").read_bytes() == source.read_bytes()
    assert not decode("removed.wav").any()


@pytest.mark.parametrize("name", ["in.flac", "unknown.flac"])
@pytest.mark.parametrize(("seconds", "magic"), [(0.5, b"RIFF"), (0.6, b"RF64")])
def test_wav_becomes_rf64_before_its_size_overflows(cli, monkeypatch, name, seconds, magic):
    monkeypatch.setattr("streamthump.files.containers.wave.MAX_RIFF_SIZE", 100_000)
    options = "-sample_fmt s16 -f flac -metadata title=Long"
    source = encode("in.flac", hiss(seconds), options)
    Path("unknown.flac").write_bytes(encode("-", hiss(seconds), options))
    cli(f"restore {name} -o out.wav")
    assert Path("out.wav").read_bytes()[:4] == magic
    assert np.array_equal(decode("out.wav"), decode(source))
    assert np.array_equal(soundfile.read("out.wav")[0], decode(source))
    assert probe("out.wav")["tags"]["title"] == "Long"


def test_aiff_refuses_to_overflow(refusal, monkeypatch):
    monkeypatch.setattr("streamthump.files.containers.aiff.MAX_FORM_SIZE", 50_000)
    encode("in.wav")
    assert "4 GiB" in refusal("restore in.wav -o out.aiff")
    assert names_in() == ["in.wav"]
