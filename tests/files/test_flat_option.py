"""--flat on the file commands."""

import json
from pathlib import Path

import numpy as np
from engine import discs
from engine.material import without_riaa
from files.studio import decode, encode, first_entry


def test_a_flat_capture_loses_the_thumps_that_only_its_curve_would_bring_out(cli):
    flat = without_riaa(discs.damaged_music(discs.bounce, level=0.4)[1])
    before = decode(encode("in.wav", 0.9 * flat / np.abs(flat).max()))
    cli("restore in.wav -o out.wav --flat --report r.json --removed removed.wav --review r.html")
    assert len(first_entry("r.json")["thumps"]) == len(discs.ONSETS)
    assert json.loads(Path("r.json").read_text())["settings"]["flat"] is True
    assert np.array_equal(decode("out.wav") + decode("removed.wav"), before)
    assert "--flat" in Path("r.html").read_text(encoding="utf-8")
