"""--ticks on the file commands."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from engine.discs import crackle
from files.studio import decode, encode, first_entry


@pytest.fixture
def ticking(recording):
    ticks = crackle(len(recording.damaged), np.random.default_rng(0), 8, 0.01)
    return decode(encode("in.wav", recording.damaged + ticks))


def test_ticks_are_counted_and_the_lists_stay_as_they_are(cli, ticking):
    assert (
        "tick" not in cli("restore in.wav -o plain.wav --labels plain.txt --report plain.json").err
    )
    options = "--labels out.txt --report out.json --removed removed.wav"
    message = cli(f"restore in.wav -o out.wav --ticks {options}").err
    count = int(re.search(r"Removed 3 thumps and (\d+) ticks in", message)[1])
    assert first_entry("out.json")["tick_count"] == count > 5
    assert first_entry("plain.json")["tick_count"] == 0
    assert json.loads(Path("out.json").read_text())["settings"]["ticks"] is True
    assert len(Path("out.txt").read_text().splitlines()) == 3
    assert np.array_equal(decode("out.wav") + decode("removed.wav"), ticking)
    assert not np.array_equal(decode("out.wav"), decode("plain.wav"))
    assert f"in.wav: 3 thumps and {count} ticks\n" in cli("scan in.wav --ticks").out
