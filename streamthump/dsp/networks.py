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
from streamthump.dsp.tiles import NARROW_TILE, ROWS, WIDE_TILE, add_narrow_tile, add_wide_tile
from streamthump.errors import StreamthumpError

FOLDER_VARIABLE = "STREAMTHUMP_MODELS"
SHIPPED_FOLDER = Path(__file__).parents[1] / "models"

Layers = dict[str, np.ndarray]


class UNet(NamedTuple):
    weights: np.ndarray  # of all layers, end to end
    layers: np.ndarray  # in the order of use: where each starts, its rows and its columns
    widths: np.ndarray  # of the decoder, from its coarsest level to its finest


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
    if shapes[:, 1].min() < WIDE_TILE:
        raise ValueError(f"each layer of the {name} network must have {WIDE_TILE} outputs or more")
    sizes = shapes.prod(axis=1)
    table = np.column_stack([np.cumsum(sizes) - sizes, shapes])
    widths = np.array([layers[key].shape[1] for key in order if key.startswith("decode")], np.int64)
    return UNet(np.concatenate([layers[key].ravel() for key in order]), table, widths)


@kernel
def _apply(
    net: UNet, layer: int, source: np.ndarray, step: int, count: int, skip: np.ndarray
) -> np.ndarray:
    """One layer on `count` rows that start `step` apart, plus `skip` unless that is empty."""
    start, depth, width = net.layers[layer, 0], net.layers[layer, 1] - 1, net.layers[layer, 2]
    is_whole = count % ROWS == 0 and (count - 1) * step + depth == len(source)
    if not is_whole or len(skip) not in (0, count * width):  # the tiles check nothing
        raise ValueError("the network does not fit its input")
    bias, weights = net.weights[start + depth * width :], net.weights
    out, base = np.empty(count * width, np.float32), np.empty(ROWS * width, np.float32)
    for row in range(0, count, ROWS):
        target, rows, column = out[row * width :], (row * step, step, 1), 0
        for line in range(ROWS if len(skip) or not row else 0):
            begun, skipped = base[line * width :], skip[(row + line) * width :]
            for i in range(width):
                begun[i] = bias[i] + (skipped[i] if len(skip) else np.float32(0))
        while column < width:
            is_wide = width - column > NARROW_TILE and width - column != 2 * NARROW_TILE
            at = min(column, width - (WIDE_TILE if is_wide else NARROW_TILE))  # tiles may overlap
            here, own = (at, width), (start + at, width)
            if is_wide:
                add_wide_tile(target, base, here, source, rows, weights, own, depth)
            else:
                add_narrow_tile(target, base, here, source, rows, weights, own, depth)
            column += WIDE_TILE if is_wide else NARROW_TILE
    return out


@kernel
def _residual_block(net: UNet, layer: int, rows: np.ndarray) -> np.ndarray:
    """Adds what a layer makes of each rectified row and its two neighbours."""
    width = net.layers[layer, 2]
    padded = np.zeros(len(rows) + 2 * width, np.float32)
    inner = padded[width:]
    for i in range(len(rows)):
        inner[i] = rows[i] if rows[i] > 0 else np.float32(0)
    return _apply(net, layer, padded, width, len(rows) // width, rows)


@kernel
def _linear(net: UNet, layer: int, rows: np.ndarray, skip: np.ndarray) -> np.ndarray:
    depth = net.layers[layer, 1] - 1
    return _apply(net, layer, rows, depth, len(rows) // depth, skip)


@kernel
def run_unet(net: UNet, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """float32 (samples, features) in; a row of outputs for each few samples out.

    The second array holds the decoder's activations, for `activations_near`.
    """
    nothing, last = np.zeros(0, np.float32), len(net.layers) - 1
    skips, rows, size = [nothing], features.ravel(), 0
    for layer in range(0, last // 2, 2):  # in, then down
        rows = _residual_block(net, layer + 1, _linear(net, layer, rows, nothing))
        skips.append(rows)
        size += len(rows)
    skips.pop()
    activations = unfilled = np.empty(size, np.float32)
    for layer in range(last // 2 + 1, last, 2):  # up, then out
        rows = _residual_block(net, layer, rows)
        for i in range(len(rows)):
            unfilled[i] = rows[i]
        rows, unfilled = _linear(net, layer + 1, rows, skips.pop()), unfilled[len(rows) :]
    return rows.reshape(-1, net.layers[last, 2]), activations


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
def _perceptron(
    rows: np.ndarray, lowest: np.ndarray, highest: np.ndarray, layers: tuple[np.ndarray, ...]
) -> np.ndarray:
    """Case by case, so that no case's rounding depends on the others."""
    first, second, head, direct = layers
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


def run_perceptron(layers: Layers, features: np.ndarray) -> np.ndarray:
    """(cases, features) in, each held to the range seen in the fit; (cases, outputs) out."""
    matrices = layers["first"], layers["second"], layers["head"], layers["direct"]
    return _perceptron(features, layers["lowest"], layers["highest"], matrices)
