"""Runs the small fitted networks. `training/` fits them.

Each layer is one matrix, whose last row is its bias.
"""

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from streamthump.dsp.compiled import kernel
from streamthump.dsp.tiles import (
    LANES,
    NARROW_TILE,
    ROWS,
    VECTOR_BYTES,
    WIDE_TILE,
    add_biased_narrow_tile,
    add_biased_wide_tile,
)
from streamthump.errors import StreamthumpError

FOLDER_VARIABLE = "STREAMTHUMP_MODELS"
SHIPPED_FOLDER = Path(__file__).parents[1] / "models"

Layers = dict[str, np.ndarray]


class UNet(NamedTuple):
    weights: np.ndarray  # of all layers, end to end, each row padded with zeros to whole tiles
    layers: (
        np.ndarray
    )  # in the order of use: where each starts, its rows, columns and padded columns
    widths: np.ndarray  # of the decoder, from its coarsest level to its finest


class Perceptron(NamedTuple):
    lowest: np.ndarray  # of each input, in the fit
    highest: np.ndarray
    first: np.ndarray
    second: np.ndarray
    head: np.ndarray
    direct: np.ndarray  # from the inputs straight to the outputs


def perceptron_in(layers: Layers) -> Perceptron:
    return Perceptron(*(layers[name] for name in Perceptron._fields))


@cache
def load_layers(name: str) -> Layers:
    """From the folder that the environment names, or else the shipped fit."""
    path = Path(os.environ.get(FOLDER_VARIABLE) or SHIPPED_FOLDER) / f"{name}.npz"
    try:
        with np.load(path) as file:
            return {key: np.ascontiguousarray(file[key], np.float32) for key in file.files}
    except (OSError, ValueError, EOFError, BadZipFile) as error:
        cause = "damaged" if path.is_file() else "missing"
        raise StreamthumpError(f"the model {path} is {cause}; check {FOLDER_VARIABLE}") from error


@cache
def load_unet(name: str) -> UNet:
    layers = load_layers(name)
    levels = range(sum(key.startswith("down") for key in layers))
    order = [
        "stem",
        *(f"{kind}{level}" for level in levels for kind in ("encode", "down")),
        *(f"{kind}{len(levels)}" for kind in ("encode", "decode")),
        *(f"{kind}{level}" for level in reversed(levels) for kind in ("up", "decode")),
        "head",
    ]
    shapes = np.array([layers[key].shape for key in order], np.int64)
    steps = np.maximum(-(-shapes[:, 1] // LANES) * LANES, NARROW_TILE)
    sizes = shapes[:, 0] * steps
    table = np.column_stack([np.cumsum(sizes) - sizes, shapes, steps])
    weights = _aligned_zeros(sizes.sum())
    for key, (start, rows, columns, step) in zip(order, table, strict=True):
        weights[start : start + rows * step].reshape(rows, step)[:, :columns] = layers[key]
    widths = np.array([layers[key].shape[1] for key in order if key.startswith("decode")], np.int64)
    return UNet(weights, table, widths)


@kernel
def _aligned_zeros(count: int) -> np.ndarray:
    """A vector that straddles two cache lines takes twice as long to load."""
    room = np.zeros(count + LANES, np.float32)
    return room[-np.int64(room.ctypes.data) % VECTOR_BYTES // 4 :][:count]


@kernel
def _add_layer(
    net: UNet, layer: int, source: np.ndarray, step: int, count: int, out: np.ndarray
) -> None:
    """Of `count` rows that start `step` apart. The padding runs past a row of `out`, and adds 0."""
    start, depth = net.layers[layer, 0], net.layers[layer, 1] - 1
    width, padded, column = net.layers[layer, 2], net.layers[layer, 3], 0
    is_whole = count % ROWS == 0 and (count - 1) * step + depth == len(source)
    if not is_whole or len(out) < (count - 1) * width + padded:  # the tiles check nothing
        raise ValueError("the network does not fit its input")
    while column < padded:
        is_wide, own = (
            padded - column not in (NARROW_TILE, 2 * NARROW_TILE),
            (start + column, padded),
        )
        for row in range(0, count, ROWS):
            here, rows = (row * width + column, width), (row * step, step, 1)
            if is_wide:
                add_biased_wide_tile(out, here, source, rows, net.weights, own, depth)
            else:
                add_biased_narrow_tile(out, here, source, rows, net.weights, own, depth)
        column += WIDE_TILE if is_wide else NARROW_TILE


@kernel
def _residual_block(net: UNet, layer: int, rows: np.ndarray, count: int) -> np.ndarray:
    """Adds what a layer makes of each rectified row and its two neighbours. Gives those rows."""
    width = net.layers[layer, 2]
    padded = np.empty((count + 2) * width, np.float32)
    inner = padded[width : len(padded) - width]
    padded[:width] = padded[len(padded) - width :] = 0
    for i in range(len(inner)):
        inner[i] = rows[i] if rows[i] > 0 else np.float32(0)
    _add_layer(net, layer, padded, width, count, rows)
    return rows[: len(inner)]


@kernel
def _add_linear(net: UNet, layer: int, rows: np.ndarray, out: np.ndarray) -> None:
    depth = net.layers[layer, 1] - 1
    _add_layer(net, layer, rows, depth, len(rows) // depth, out)


@kernel
def run_unet(net: UNet, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """float32 (samples, features) in; a row of outputs for each few samples out.

    The second array holds the decoder's activations, for `activations_near`. Each level has one
    place in it, coarsest first, to which all its layers add: that makes the skip connections.
    """
    rows, levels, last = features.ravel(), len(net.widths), len(net.layers) - 1
    count, starts = len(rows) // (net.layers[0, 1] - 1), np.zeros(levels + 2, np.int64)
    for level, width in enumerate(net.widths):
        starts[level + 1] = starts[level] + (count >> (levels - 1 - level)) * width
    starts[-1] = starts[levels] + count * net.layers[last, 2]
    held = _aligned_zeros(starts[-1] + NARROW_TILE)
    for depth in range(levels):  # in, then down
        place = held[starts[levels - 1 - depth] :]
        _add_linear(net, 2 * depth, rows, place)
        rows = _residual_block(net, 2 * depth + 1, place, count >> depth)
    for level in range(levels):  # up, then out
        layer = 2 * (levels + level)
        rows = _residual_block(net, layer, held[starts[level] :], count >> (levels - 1 - level))
        _add_linear(net, layer + 1, rows, held[starts[level + 1] :])
    return held[starts[levels] : starts[-1]].reshape(count, -1), held[: starts[levels]]


@kernel
def activations_near(
    activations: np.ndarray, widths: np.ndarray, rows: int, start: int, stop: int
) -> np.ndarray:
    """Each level's mean over those of its rows that cover a span of the `rows` of outputs."""
    out = unfilled = np.zeros(widths.sum(), np.float32)
    for level, width in enumerate(widths):
        step = 1 << (len(widths) - 1 - level)
        first = min(max(start // step, 0), rows // step - 1)
        count = min(max(-(-stop // step), first + 1), rows // step) - first
        for row in range(first, first + count):
            own = activations[row * width :]
            for i in range(width):
                unfilled[i] += own[i] / count
        activations, unfilled = activations[rows // step * width :], unfilled[width:]
    return out


@kernel
def weighted_sums(values: np.ndarray, layer: np.ndarray, least: float) -> np.ndarray:
    """Of one case, with each value raised to `least`. A layer may lack its bias."""
    out = np.zeros(layer.shape[1], np.float32)
    for i in range(len(layer)):
        value, weights = np.float32(max(values[i], least) if i < len(values) else 1), layer[i]
        for j in range(len(out) if value else 0):
            out[j] += value * weights[j]
    return out


@kernel
def perceptron_outputs(perceptron: Perceptron, rows: np.ndarray) -> np.ndarray:
    """(cases, features) in, each held to the range seen in the fit; (cases, outputs) out.

    Case by case, so that no case's rounding depends on the others.
    """
    lowest, highest, first, second, head, direct = perceptron
    if rows.shape[1] != len(lowest):
        raise ValueError("the perceptron does not fit its input")
    out, held = np.zeros((len(rows), head.shape[1])), np.empty(len(lowest), np.float32)
    for case in range(len(rows)):
        for i in range(len(held)):
            held[i] = min(max(rows[case, i], lowest[i]), highest[i])
        hidden = weighted_sums(weighted_sums(held, first, -np.inf), second, 0.0)
        deep, shallow = weighted_sums(hidden, head, 0.0), weighted_sums(held, direct, -np.inf)
        for j in range(len(deep)):
            out[case, j] = deep[j] + shallow[j]
    return out


def run_perceptron(layers: Layers, rows: np.ndarray) -> np.ndarray:
    return perceptron_outputs(perceptron_in(layers), rows)
