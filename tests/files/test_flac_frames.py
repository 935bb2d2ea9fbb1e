from contextlib import closing

import numpy as np
import soundfile

from streamthump.files.reading import open_source
from streamthump.files.reading.flac_frames import parse_header


def test_audio_that_looks_like_the_next_header_at_another_depth_is_read_whole(tmp_path):
    headers = (bytes([0xFF, 0xF8, 0xC9, 0x0E, 1, crc]) for crc in range(256))
    header = next(filter(parse_header, headers))
    noise = np.random.default_rng(0).integers(-(2**15), 2**15, 20_000, np.int16)  # stored verbatim
    noise[100:103] = np.frombuffer(header, ">i2")
    soundfile.write(path := tmp_path / "noise.flac", noise, 44_100, "PCM_16")
    assert header in path.read_bytes()
    with closing(open_source(path)) as source:
        assert np.array_equal(np.concatenate(list(source.blocks()))[:, 0] * 2**15, noise)
        assert not source.damage
