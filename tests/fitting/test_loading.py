"""A folder of examples that is named twice has twice the weight."""

import numpy as np
import pytest

from training.dump import load_examples


@pytest.fixture
def folder(tmp_path):
    def write(name, **columns):
        (tmp_path / name).mkdir()
        np.savez(tmp_path / name / "0-0.npz", **{k: np.float32(v) for k, v in columns.items()})
        return tmp_path / name

    return write


def test_the_verdicts_examples_are_held_once_and_count_more(folder):
    one, other = folder("a", frame=[1, 2], counts=[0, 1]), folder("b", frame=[3], counts=[1])
    examples = load_examples([one, other, one, other / ".." / "a"])
    assert examples["frame"].tolist() == [1, 2, 3]
    assert examples["counts"].tolist() == [0, 3, 1]


def test_more_weight_is_not_more_hours_of_clean_music(folder):
    clean = folder("a", counts=[1], clean_hours=[0.5])
    assert load_examples([clean, clean])["clean_hours"].sum() == 0.5


def test_a_networks_examples_are_repeated(folder):
    one, other = folder("a", target=[1, 2]), folder("b", target=[3])
    assert sorted(load_examples([one, other, one])["target"]) == [1, 1, 2, 2, 3]
