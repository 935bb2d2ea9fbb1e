"""The shipped networks against their definition in plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from streamthump.detection.bursts import BURST_FEATURES
from streamthump.dsp.networks import (
    activations_near,
    load_layers,
    load_unet,
    run_perceptron,
    run_unet,
)
from streamthump.verdict.features import FEATURES
from streamthump.verdict.precedents import PRECEDENT_FEATURES
from training.verdict_inputs import COMPONENTS


def linear(layer, rows):
    return rows @ layer[:-1].astype(float) + layer[-1]


def residual_block(layer, rows):
    padded = np.pad(rows.clip(0), ((1, 1), (0, 0)))
    return rows + linear(layer, np.hstack([padded[:-2], padded[1:-1], padded[2:]]))


def plain_unet(layers, rows, level=0, on_level=lambda _: None):
    rows = residual_block(layers[f"encode{level}"], rows)
    if f"down{level}" in layers:
        coarse = linear(layers[f"down{level}"], rows.reshape(len(rows) // 2, -1))
        finer = linear(layers[f"up{level}"], plain_unet(layers, coarse, level + 1, on_level))
        rows = rows + finer.reshape(rows.shape)
    on_level(rows := residual_block(layers[f"decode{level}"], rows))
    return rows


@pytest.mark.parametrize("name", ["click", "refiner", "tail"])
def test_the_u_nets(name):
    layers = load_layers(name)
    features = np.random.default_rng(0).standard_normal((128, len(layers["stem"]) - 1), np.float32)
    expected = linear(layers["head"], plain_unet(layers, linear(layers["stem"], features)))
    assert_allclose(
        run_unet(load_unet(name), features)[0], expected, atol=1e-4 * np.abs(expected).max()
    )


@pytest.mark.parametrize(("start", "stop"), [(60, 68), (0, 12), (125, 137)])
def test_the_activations_near_a_place_are_each_levels_mean_there(start, stop):
    layers, net, levels = load_layers("tail"), load_unet("tail"), []
    features = np.random.default_rng(0).standard_normal((128, len(layers["stem"]) - 1), np.float32)
    plain_unet(layers, linear(layers["stem"], features), on_level=levels.append)
    covering = (np.unique(np.arange(128)[start:stop] * len(rows) // 128) for rows in levels)
    expected = np.hstack(
        [rows[own].mean(axis=0) for rows, own in zip(levels, covering, strict=True)]
    )
    found = activations_near(run_unet(net, features)[1], net.widths, 128, start, stop)
    assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("gate", len(BURST_FEATURES)),
        ("impression", len(FEATURES) + 2 * COMPONENTS),
        ("verdict", len(FEATURES) + 2 * COMPONENTS + len(PRECEDENT_FEATURES)),
    ],
)
def test_the_perceptrons_take_the_features_that_the_engine_makes(name, count):
    layers, features = load_layers(name), np.random.default_rng(0).normal(0, 5, (9, count))
    held = features.clip(layers["lowest"], layers["highest"])
    hidden = linear(layers["second"], linear(layers["first"], held).clip(0)).clip(0)
    expected = linear(layers["head"], hidden) + held @ layers["direct"]
    assert_allclose(run_perceptron(layers, features), expected, atol=2e-3)


@pytest.mark.parametrize("width", [3, 17, 24, 25, 31, 32, 33, 40, 47, 56, 65])
def test_a_u_net_of_any_width(width, monkeypatch):
    rng = np.random.default_rng(width)
    shapes = {"stem": (6, width), "down0": (2 * width, width), "up0": (width, 2 * width)}
    blocks = ("encode0", "encode1", "decode1", "decode0")
    shapes |= dict.fromkeys(blocks, (3 * width, width)) | {"head": (width, width + 1)}
    layers = {
        key: rng.standard_normal((inputs + 1, outputs), np.float32) / 10
        for key, (inputs, outputs) in shapes.items()
    }
    monkeypatch.setattr("streamthump.dsp.networks.load_layers", lambda _: layers)
    features = rng.standard_normal((16, 6), np.float32)
    expected = linear(layers["head"], plain_unet(layers, linear(layers["stem"], features)))
    assert_allclose(run_unet(load_unet.__wrapped__("made up"), features)[0], expected, atol=1e-4)


@pytest.mark.parametrize("shape", [(1024, 14), (1000, 15), (256, 15)])
def test_features_of_another_shape_are_refused_before_any_memory_is_overrun(shape):
    with pytest.raises(ValueError, match="does not fit"):
        run_unet(load_unet("click"), np.zeros(shape, np.float32))
