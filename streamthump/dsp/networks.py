"""Runs the small fitted networks in NumPy. `training/` fits them.

Each layer is one matrix, whose last row is its bias.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np

from streamthump.dsp.compiled import exact_kernel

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


def run_perceptron(layers: Layers, features: np.ndarray) -> np.ndarray:
    """(cases, features) in, each held to the range seen in the fit; (cases, outputs) out."""
    rows = np.minimum(np.maximum(features, layers["lowest"]), layers["highest"], dtype=np.float32)
    hidden = _neighbours(rows, 0, -np.inf) @ layers["first"]
    hidden = _neighbours(hidden, 0, 0.0) @ layers["second"]
    return _neighbours(hidden, 0, 0.0) @ layers["head"] + rows @ layers["direct"]
