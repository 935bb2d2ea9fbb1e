import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from streamthump.dsp.networks import load_layers, run_perceptron
from streamthump.dsp.trees import Trees, run_trees, trees_in
from streamthump.verdict.judge import with_components
from streamthump.verdict.precedents import Kind, Precedents
from training.ensemble import halfway, mean_of, member_of, with_earlier_trees, with_more_inputs
from training.verdict_inputs import COMPONENTS, precedents_of, principal_basis


def test_components_are_white_and_a_network_that_was_not_run_gives_zeros():
    rng = np.random.default_rng(0)
    activations = 5 + rng.standard_normal((3000, 50)) @ rng.standard_normal((50, 50))
    activations[::3] = 0
    bases = dict.fromkeys(("click_basis", "tail_basis"), principal_basis(activations))
    components = with_components(bases, np.zeros((3000, 0)), activations, activations)
    used = components[activations.any(axis=1), :COMPONENTS]
    assert not components[::3].any()
    assert_allclose(used.T @ used / len(used), np.eye(COMPONENTS), atol=1e-3)


def test_precedents_start_anew_with_each_clip():
    examples = {
        "frame": np.array([5000, 25_000, 45_000]),
        "kind": np.full(3, Kind.POP),
        "starts_clip": np.array([1, 0, 1]),
    }
    first, second, third = precedents_of(examples, np.full((3, 3), 2.0))
    assert_array_equal([first, third], [Precedents().features(0)] * 2)
    assert second[0] == 2


def test_the_members_of_a_mean_give_that_mean():
    mean, rng = load_layers("verdict"), np.random.default_rng(0)
    members, inputs = (
        [member_of(mean, k, 4) for k in range(4)],
        rng.uniform(mean["lowest"], mean["highest"], (9, len(mean["lowest"]))),
    )
    members = [{key: np.ascontiguousarray(x) for key, x in member.items()} for member in members]
    each = [run_perceptron(member, inputs) for member in members]
    assert_allclose(np.mean(each, axis=0), run_perceptron(mean, inputs), atol=1e-3)
    for key, layer in mean_of(members).items():
        assert_allclose(layer, mean[key], rtol=1e-6)


def test_inputs_that_are_added_count_for_nothing():
    old, rng = load_layers("verdict"), np.random.default_rng(0)
    new = with_more_inputs(old, 7, 2)
    assert_array_equal(np.flatnonzero(np.isnan(new["lowest"])), [7, 8])
    new |= {"lowest": np.nan_to_num(new["lowest"]), "highest": np.nan_to_num(new["highest"], nan=9)}
    inputs = rng.uniform(new["lowest"], new["highest"], (9, len(new["lowest"])))
    fewer = np.ascontiguousarray(np.delete(inputs, [7, 8], axis=1))
    assert_allclose(run_perceptron(new, inputs), run_perceptron(old, fewer), atol=1e-4)
    assert_array_equal(run_trees(trees_in(new), inputs[0]), run_trees(trees_in(old), fewer[0]))


def test_a_fit_whose_threshold_alone_has_moved_is_met_halfway():
    earlier, rng = load_layers("verdict"), np.random.default_rng(0)
    later = earlier | {"head": earlier["head"].copy()}
    later["head"][-1] -= 3
    inputs = rng.uniform(earlier["lowest"], earlier["highest"], (9, len(earlier["lowest"])))
    between = run_perceptron(halfway(earlier, later), inputs)
    assert_allclose(between, run_perceptron(earlier, inputs) - 1.5, atol=1e-4)


def test_new_trees_and_earlier_ones_give_their_mean():
    earlier = load_layers("verdict")
    later = {name: earlier[name][::-1, :40].copy() for name in Trees._fields}
    case = np.random.default_rng(0).uniform(earlier["lowest"], earlier["highest"])
    old, new, both = (
        run_trees(trees_in(earlier | trees), case)
        for trees in ({}, later, with_earlier_trees(earlier, later))
    )
    assert_allclose(both, (old + new) / 2, atol=1e-6)


def test_new_trees_stand_alone_after_a_fit_that_had_none():
    trees = {name: load_layers("verdict")[name] for name in Trees._fields}
    assert with_earlier_trees(None, trees) is trees
    assert with_earlier_trees(load_layers("impression"), trees) is trees
