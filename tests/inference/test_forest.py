import pytest

from streamthump.inference.forest import Forest


@pytest.mark.parametrize(
    ("height", "length", "score"), [(1, 0, -0.5), (2, 9, -0.5), (3, 5, 2.5), (3, 6, 4.5)]
)
def test_the_leaves_add_up(height, length, score):
    forest = Forest([0.5, ["height", 2, -1, ["length", 5, 2, 4]]])
    assert forest.score({"length": length, "height": height, "unused": 0}) == score
