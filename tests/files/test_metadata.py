"""Tags, cover art and other chunks."""

import struct
from importlib.metadata import version
from pathlib import Path

import mutagen
import numpy as np
import pytest
import soundfile
from files.scripted_engine import Repair
from files.studio import append_to_wav, decode, encode, ffmpeg, hiss, probe, riff_chunk
from mutagen.flac import FLAC, CueSheet, MetadataBlock
from mutagen.id3 import APIC, TXXX
from mutagen.wave import WAVE

TAGS = {"title": "Café № 5", "artist": "Åse & <Co>", "album": "Shellac", "genre": "Jazz"}
TAG_OPTIONS = " ".join(f"-metadata '{name}={value}'" for name, value in TAGS.items())
CUE = riff_chunk(b"cue ", struct.pack("<III4sIII", 1, 1, 11_025, b"data", 0, 0, 11_025))
CUE_NAMES = riff_chunk(b"LIST", b"adtl" + riff_chunk(b"labl", struct.pack("<I", 1) + b"Band 2\0"))
IXML = riff_chunk(b"iXML", b"<BWFXML><NOTE>2.8 mil stylus</NOTE></BWFXML>.")


@pytest.fixture(scope="module")
def cover(tmp_path_factory):
    path = tmp_path_factory.mktemp("art") / "cover.png"
    ffmpeg("-f", "lavfi", "-i", "testsrc=s=64x64", "-frames:v", 1, path)
    return path


def with_cover(name, cover, options=""):
    art = f"-i {cover} -map 0 -map 1 -c:v copy -disposition:v attached_pic"
    return encode(name, hiss(rate=48_000), f"{art} {TAG_OPTIONS} {options}", rate=48_000)


def cover_of(path):
    return ffmpeg("-i", path, "-map", "0:v", "-c", "copy", "-f", "image2pipe", "-")


@pytest.fixture
def broadcast_wav(cover):
    bext = "-write_bext 1 -metadata originator=Archive -metadata time_reference=123"
    wav = encode("in.wav", options=f"-c:a pcm_s24le {bext} {TAG_OPTIONS}")
    append_to_wav(wav, CUE + CUE_NAMES + IXML + riff_chunk(b"own ", b"anything"))
    tagged = WAVE(wav)
    tagged.add_tags()
    tagged.tags.add(APIC(mime="image/png", type=3, data=cover.read_bytes()))
    tagged.tags.add(TXXX(encoding=3, desc="Matrix", text=["BVE-39370-2"]))
    tagged.save()
    return wav


def bext_of(name):
    rest = Path(name).read_bytes().split(b"bext", 1)[1]
    return rest[4:][: int.from_bytes(rest[:4], "little")]


def after_bext(name):
    return Path(name).read_bytes().split(b"bext", 1)[1][4 + len(bext_of(name)) :].lstrip(b"\0")


@pytest.mark.parametrize("earlier", ["A=ANALOGUE,M=mono,T=EMT 950", ""])
def test_a_bwf_records_what_was_done(cli, earlier):
    encode("in.wav", options=f"-c:a pcm_s24le -write_bext 1 -metadata 'coding_history={earlier}'")
    cli("restore in.wav -o out.wav --sensitivity 0.3 --tail-model gp")
    program = f"streamthump {version('streamthump')}"
    line = f"A=PCM,F=44100,W=24,M=stereo,T={program}; sensitivity=0.3; latency=0.5; tail_model=gp"
    history = probe("out.wav")["tags"]["coding_history"]
    assert history == "".join(f"{text}\r\n" for text in (earlier, line) if text)
    assert np.array_equal(soundfile.read("out.wav")[0], decode("in.wav"))


def test_the_true_peak_of_a_bwf_is_withdrawn(cli):
    fields = bytes(346) + b"\2\0" + bytes(64) + struct.pack("<3h", -2_300, 500, -100)
    append_to_wav(encode("in.wav"), riff_chunk(b"bext", fields.ljust(602, b"\0")))
    assert "the true peak in bext" in cli("restore in.wav -o out.wav").err
    assert struct.unpack_from("<3h", bext_of("out.wav"), 412) == (-2_300, 500, 0x7FFF)


def test_every_byte_around_the_audio_of_a_wav_survives(cli, script, broadcast_wav, cover):
    script(Repair(1_000))
    assert "warning" not in cli("restore in.wav -o out.wav").err
    before, after = (np.frombuffer(after_bext(name), np.uint8) for name in ("in.wav", "out.wav"))
    audio_start = after_bext("in.wav").index(b"data") + 8
    assert Path("out.wav").read_bytes()[8:64] == broadcast_wav.read_bytes()[8:64]
    assert bext_of("out.wav")[:602] == bext_of("in.wav")[:602]
    assert set((np.flatnonzero(before != after) - audio_start) // 6) == set(range(1_000, 1_100))
    found = probe("out.wav")
    assert found["tags"]["time_reference"] == "123"
    assert found["chapters"][0]["tags"]["title"] == "Band 2"
    assert cover_of("out.wav") == cover.read_bytes()


def test_rf64_counts_as_the_same_container(cli, broadcast_wav):
    assert "warning" not in cli("restore in.wav -o out.rf64").err
    written = Path("out.rf64").read_bytes()
    assert written.startswith(b"RF64")
    assert written.endswith(broadcast_wav.read_bytes()[12:].split(b"data", 1)[1][4:])


def test_what_another_container_cannot_take_is_named(cli, broadcast_wav, cover):
    message = cli("restore in.wav -o out.flac").err
    assert "not carried into FLAC: the bext chunk, cue points, the iXML chunk, the own" in message
    assert probe("out.flac")["tags"].items() >= (TAGS | {"matrix": "BVE-39370-2"}).items()
    assert cover_of("out.flac") == cover.read_bytes()


def test_aiff_keeps_its_markers_tags_and_art(cli, cover):
    aiff = with_cover("in.aiff", cover, "-write_id3v2 1")
    marker = b"MARK" + struct.pack(">IHHI", 12, 1, 1, 100) + b"\3One"
    data = aiff.read_bytes() + marker
    aiff.write_bytes(b"FORM" + struct.pack(">I", len(data) - 8) + data[8:])
    cli("restore in.aiff -o out.aiff")
    assert Path("out.aiff").read_bytes() == aiff.read_bytes()
    assert "not carried into WAV: cue points" in cli("restore in.aiff -o out.wav").err


def test_flac_keeps_its_blocks(cli, script, cover):
    flac = FLAC(with_cover("in.flac", cover))
    flac["Performer"] = ["One", "Two"]
    application = MetadataBlock(b"testsome data")
    application.code = 2
    lead_out = struct.pack(">QB12sB13xB", 24_000, 255, b"", 0, 0)
    flac.metadata_blocks += [application, CueSheet(bytes(395) + b"\1" + lead_out)]
    flac.save()
    script(Repair(1_000))
    assert "warning" not in cli("restore in.flac -o out.flac").err

    def blocks(name):
        return [(b.code, b.write()) for b in FLAC(name).metadata_blocks if b.code not in (0, 1)]

    assert blocks("out.flac") == blocks("in.flac")
    assert len(blocks("out.flac")) == 4
    assert FLAC("out.flac").info.md5_signature not in (0, flac.info.md5_signature)
    assert "application block, the cue sheet" in cli("restore in.flac -o out.wav").err


@pytest.mark.parametrize("extension", [".wav", ".aiff", ".mp3", ".ogg", ".opus"])
def test_tags_and_art_cross_over_and_back(cli, cover, extension):
    with_cover("in.flac", cover, "-metadata date=1927 -metadata track=2 -metadata catalog=20944")
    assert "warning" not in cli(f"restore in.flac -o out{extension}").err
    assert "warning" not in cli(f"restore out{extension} -o back.flac").err
    expected = TAGS | {"date": "1927", "track": "2"}
    for name in (f"out{extension}", "back.flac"):
        assert probe(name)["tags"].items() >= expected.items()
        assert cover_of(name) == cover.read_bytes()
    assert probe("back.flac")["tags"]["catalog"] == "20944"


@pytest.mark.parametrize("extension", [".wav", ".caf", ".mp3", ".ogg", ".opus"])
def test_tags_as_ffmpeg_writes_them_are_read(cli, extension):
    encode(f"in{extension}", options=f"{TAG_OPTIONS} -metadata comment=Worn")
    cli(f"restore in{extension} -o out.flac")
    assert probe("out.flac")["tags"].items() >= (TAGS | {"comment": "Worn"}).items()


@pytest.mark.parametrize("extension", [".caf", ".w64"])
def test_containers_without_art_say_so(cli, cover, extension):
    with_cover("in.mp3", cover)
    assert (
        f"into {extension[1:].upper()}: cover art" in cli(f"restore in.mp3 -o out{extension}").err
    )
    assert probe(f"out{extension}")["tags"]["title"] == TAGS["title"]
    cli(f"restore out{extension} -o back.flac")
    assert probe("back.flac")["tags"].items() >= TAGS.items()


def test_a_date_that_id3_cannot_parse_is_not_lost(cli):
    encode("in.flac", options="-metadata 'date=ca. 1928'")
    cli("restore in.flac -o out.mp3")
    assert mutagen.File("out.mp3")["TXXX:DATE"].text == ["ca. 1928"]


def test_a_checksum_of_the_old_audio_is_dropped_and_named(cli):
    append_to_wav(encode("in.wav", options="-write_peak on"), riff_chunk(b"MD5 ", bytes(16)))
    assert "MD5 checksum" in cli("restore in.wav -o out.wav").err
    assert b"MD5 " not in Path("out.wav").read_bytes()
    assert b"levl" not in Path("out.wav").read_bytes()


def test_damaged_tags_do_not_cost_the_audio(cli):
    append_to_wav(encode("in.wav"), riff_chunk(b"id3 ", b"ID3\x09 not really"))
    assert "tags that are damaged" in cli("restore in.wav -o out.flac").err
    assert np.array_equal(decode("out.flac"), decode("in.wav"))


def test_an_id3_tag_stuck_on_the_end_is_not_taken_for_audio(cli):
    wav = encode("in.wav")
    wav.write_bytes(wav.read_bytes() + b"TAG" + b"Old title".ljust(125, b"\0"))
    cli("restore in.wav -o out.wav")
    cli("restore in.wav -o out.flac")
    assert Path("out.wav").read_bytes() == wav.read_bytes()
    assert probe("out.flac")["tags"]["title"] == "Old title"
    assert len(decode("out.flac")) == len(hiss())


def test_an_id3_tag_in_front_of_a_flac_is_carried(cli):
    flac = encode("in.flac")
    expected = decode(flac)
    id3 = mutagen.id3.ID3()
    id3.add(mutagen.id3.TIT2(text=["Front"]))
    id3.save(flac)
    cli("restore in.flac -o out.flac")
    assert FLAC("out.flac")["title"] == ["Front"]
    assert np.array_equal(decode("out.flac"), expected)
