"""A folder of models that the user has fitted."""

import shutil

import numpy as np
import pytest
from engine.material import RATE, gain, thumped

from streamthump import restore
from streamthump.dsp.networks import FOLDER_VARIABLE, SHIPPED_FOLDER, load_layers
from streamthump.dsp.trees import Trees
from streamthump.errors import StreamthumpError
from streamthump.verdict.beat import BEAT_FEATURES
from streamthump.verdict.features import FEATURES


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(shutil.copytree(SHIPPED_FOLDER, tmp_path / "mine")))
    load_layers.cache_clear()
    yield tmp_path / "mine"
    load_layers.cache_clear()


@pytest.mark.parametrize(("bias", "is_repaired"), [(-3, True), (-30, False)])
def test_a_verdict_of_one_stage_as_version_0_2_fitted_it(folder, bias, is_repaired):
    count = FEATURES.index("flat_top") + 1
    direct = np.outer(np.eye(count)[FEATURES.index("click_log_odds")], [1, 1, 1])
    layers = {"first": np.zeros((count + 1, 8)), "second": np.zeros((9, 4)), "direct": direct}
    layers |= {"lowest": np.full(count, -20), "highest": np.full(count, 20)}
    np.savez(folder / "verdict.npz", head=np.vstack([np.zeros((4, 3)), [bias] * 3]), **layers)
    (folder / "impression.npz").unlink()
    clean, damaged, _ = thumped()
    assert (gain(clean, damaged, restore(damaged, RATE).audio) > 15) == is_repaired


def test_a_verdict_of_two_stages_that_knows_no_beat_and_has_no_trees(folder):
    beat = [FEATURES.index(name) for name in BEAT_FEATURES]
    for path in (folder / "impression.npz", folder / "verdict.npz"):
        layers = {name: rows for name, rows in np.load(path).items() if name not in Trees._fields}
        for name in ("first", "direct", "lowest", "highest"):
            layers[name] = np.delete(layers[name], beat, axis=0)
        np.savez(path, **layers)
    clean, damaged, _ = thumped()
    assert gain(clean, damaged, restore(damaged, RATE).audio) > 15
    assert not restore(clean, RATE).thumps


@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04 cut short", b"text"])
def test_a_model_that_cannot_be_read_is_named(folder, content):
    path = folder / "verdict.npz"
    path.unlink() if content is None else path.write_bytes(content)
    cause = "missing" if content is None else "damaged"
    with pytest.raises(StreamthumpError, match=rf"verdict\.npz is {cause}"):
        restore(np.zeros(RATE), RATE)
