"""Runs the small fitted networks in NumPy. `training/` fits them.

Each layer is one matrix, whose last row is its bias.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np

from streamthump.dsp.compiled import exact_kernel, kernel

FOLDER_VARIABLE = "STREAMTHUMP_MODELS"
SHIPPED_FOLDER = Path(__file__).parents[1] / "models"

Layers = dict[str, np.ndarray]


@cache
def load_layers(name: str) -> Layers:
    """From the folder that the environment names, or else the shipped fit."""
    with np.load(Path(os.environ.get(FOLDER_VARIABLE) or SHIPPED_FOLDER) / f"{name}.npz") as file:
        return {key: np.ascontiguousarray(file[key], np.float32) for key in file.files}


@exact_kernel
def _neighbours(rows: np.ndarray, reach: int, least: float) -> np.ndarray:
    """Each row with `reach` rows from each side, rectified at `least`, and a 1 for the bias."""
    count, width = rows.shape
    size = (2 * reach + 1) * width
    padded, flat, floor = (
        np.zeros(count * width + size, np.float32),
        rows.ravel(),
        np.float32(least),
    )
    inner = padded[reach * width :]
    for i in range(len(flat)):
        inner[i] = flat[i] if flat[i] > floor else floor
    out = np.empty((count, size + 1), np.float32)
    for t in range(count):
        source, target = padded[t * width :], out[t]
        for i in range(size):
            target[i] = source[i]
        target[size] = 1
    return out


def run_unet(layers: Layers, features: np.ndarray) -> np.ndarray:
    """float32 (samples, features) in; a row of outputs for each few samples out."""
    rows = features.reshape(-1, len(layers["stem"]) - 1)
    rows = _neighbours(rows, 0, -np.inf) @ layers["stem"]
    skips: list[np.ndarray] = []
    while True:
        level = len(skips)
        rows += _neighbours(rows, 1, 0.0) @ layers[f"encode{level}"]
        if f"down{level}" not in layers:
            break
        skips.append(rows)
        rows = _neighbours(rows.reshape(len(rows) // 2, -1), 0, -np.inf) @ layers[f"down{level}"]
    for level in range(len(skips), -1, -1):
        if level < len(skips):
            finer = _neighbours(rows, 0, -np.inf) @ layers[f"up{level}"]
            rows = finer.reshape(skips[level].shape) + skips[level]
        rows += _neighbours(rows, 1, 0.0) @ layers[f"decode{level}"]
    return _neighbours(rows, 0, -np.inf) @ layers["head"]


@kernel
def _weighted_sums(values: np.ndarray, layer: np.ndarray, least: float) -> np.ndarray:
    """Of one case, with each value raised to `least`. A layer may lack its bias."""
    out = np.zeros(layer.shape[1], np.float32)
    for i in range(len(layer)):
        value, weights = np.float32(max(values[i], least) if i < len(values) else 1), layer[i]
        for j in range(len(out) if value else 0):
            out[j] += value * weights[j]
    return out


@kernel
def _perceptron(
    rows: np.ndarray, first: np.ndarray, second: np.ndarray, head: np.ndarray, direct: np.ndarray
) -> np.ndarray:
    """Case by case, so that no case's rounding depends on the others."""
    out = np.zeros((len(rows), head.shape[1]))
    for case in range(len(rows)):
        hidden = _weighted_sums(_weighted_sums(rows[case], first, -np.inf), second, 0.0)
        deep, shallow = (
            _weighted_sums(hidden, head, 0.0),
            _weighted_sums(rows[case], direct, -np.inf),
        )
        for j in range(len(deep)):
            out[case, j] = deep[j] + shallow[j]
    return out


def run_perceptron(layers: Layers, features: np.ndarray) -> np.ndarray:
    """(cases, features) in, each held to the range seen in the fit; (cases, outputs) out."""
    rows = np.minimum(np.maximum(features, layers["lowest"]), layers["highest"], dtype=np.float32)
    return _perceptron(rows, layers["first"], layers["second"], layers["head"], layers["direct"])
