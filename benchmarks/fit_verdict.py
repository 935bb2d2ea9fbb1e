"""Fits the verdict's rules on clean music and simulated damage, and writes them into the package.

    python benchmarks/fit_verdict.py MUSIC_FOLDER [STAGE...]

Each threshold and each printed share comes from scores on tracks that the rule was not fitted on.
Tracks from drum_tracks.py in the folder are learnt from, but set no threshold.
A stage sees what the stages before it let through, so refit those after one that changed.
"""

import argparse
import json
import os
import zlib
from collections import Counter
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import lightgbm
import numpy as np
from drum_tracks import PREFIX
from verdict_data import Example, collect

from streamthump.inference.forest import Tree
from streamthump.inference.verdict import RULES_FOLDER

FOLDS = 5
DAMAGE_WEIGHT = 0.1
MOST_FROM_A_TRACK = 100  # one drum machine must not fill the examples of music
TAIL_TREES = 80
TAIL_THRESHOLD = -1.0  # a tail left in costs far more than a faint one imagined
BOOSTING = {
    "objective": "binary",
    "num_leaves": 8,
    "lambda_l2": 1,
    "feature_fraction": 0.4,
    "min_sum_hessian_in_leaf": 0.3,
    "max_delta_step": 2,  # with so few examples of damage, a free Newton step overshoots
    "deterministic": True,
    "force_col_wise": True,
    "verbose": -1,
}


class Stage(NamedTuple):
    gates: tuple[str, ...]
    latencies: tuple[float, ...]
    takes: int
    trees: int
    music_an_hour: float  # let through


STAGES = {
    "burst": Stage((), (0.25,), 1, 70, 1500),
    "click": Stage(("burst",), (0.25,), 1, 120, 180),
    "long": Stage(("burst", "click"), (0.15, 0.25, 0.25, 0.5, 0.5), 3, 300, 0.6),
    "short": Stage(("burst", "click"), (0.045, 0.06, 0.06, 0.1), 1, 300, 0.6),
}


def is_piece(track: str) -> bool:
    return not track.startswith(PREFIX)


def gather(folder: Path, stage: Stage) -> tuple[list[Example], float]:
    jobs = [(path, take) for path in sorted(folder.iterdir()) for take in range(stage.takes)]
    with get_context("spawn").Pool() as pool:
        work = partial(collect, gates=stage.gates, latencies=stage.latencies)
        results = pool.starmap(work, jobs, chunksize=1)
    examples = [example for found, _ in results for example in found]
    pieces = (r for (path, _), r in zip(jobs, results, strict=True) if is_piece(path.name))
    return examples, sum(seconds for _, seconds in pieces) / 3600


def _plain_tree(node: dict, names: list[str]) -> Tree:
    if "leaf_value" in node:
        return round(node["leaf_value"], 3)
    branches = (_plain_tree(node[side], names) for side in ("left_child", "right_child"))
    return [names[node["split_feature"]], float(f"{node['threshold']:.4g}"), *branches]


def boost(
    examples: list[Example], is_yes: np.ndarray, weights: np.ndarray, count: int
) -> tuple[list[Tree], np.ndarray]:
    """The trees from all examples, and each example's score from trees that did not see it."""
    names = [name for name in examples[0].evidence if name != "time"]
    table = np.array([[example.evidence[name] for name in names] for example in examples])
    folds = np.array([zlib.crc32(example.track.encode()) % FOLDS for example in examples])

    def train(rows: np.ndarray) -> lightgbm.Booster:
        data = lightgbm.Dataset(table[rows], is_yes[rows], weight=weights[rows])
        # Random limits make a smoother rule, which carries over better, but they need more trees.
        options = {"learning_rate": min(0.3, 40 / count), "extra_trees": count > 100}
        return lightgbm.train(BOOSTING | options, data, count)

    unseen = np.zeros(len(examples))
    for fold in np.unique(folds):
        unseen[folds == fold] = train(folds != fold).predict(table[folds == fold], raw_score=True)
    model = train(folds >= 0).dump_model()
    return [_plain_tree(tree["tree_structure"], names) for tree in model["tree_info"]], unseen


def save(name: str, trees: list[Tree], threshold: float) -> None:
    lines = (json.dumps(tree, separators=(",", ":")) for tree in [round(-threshold, 3), *trees])
    (RULES_FOLDER / f"{name}.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


def shares(examples: list[Example], passed: np.ndarray) -> str:
    kinds = np.array([example.kind for example in examples])
    names = sorted({example.kind for example in examples} - {"music"})
    return ", ".join(f"{name} {100 * passed[kinds == name].mean():.1f} %" for name in names)


def fit_damage_rule(name: str, examples: list[Example], hours: float, stage: Stage) -> np.ndarray:
    is_damage = np.array([example.kind != "music" for example in examples])
    counts = Counter(example.track for example in examples if example.kind == "music")
    most = MOST_FROM_A_TRACK * stage.takes * (1 if stage.gates else 30)
    crowding = np.array([max(counts[example.track] / most, 1) for example in examples])
    weights = np.where(is_damage, DAMAGE_WEIGHT * (1 if stage.gates else 20), 1 / crowding)
    trees, unseen = boost(examples, is_damage, weights, stage.trees)
    is_music = ~is_damage & [is_piece(example.track) for example in examples]
    music = np.sort(unseen[is_music])[::-1]
    threshold = music[min(int(stage.music_an_hour * hours), len(music) - 1)]
    save(name, trees, threshold)
    for lean in (0, 1.5, 3):
        passed = unseen + lean > threshold
        rate = passed[is_music].sum() / hours
        print(f"{name} +{lean}: music {rate:.1f}/h of {hours:.1f} h; {shares(examples, passed)}")
    return unseen - threshold


def fit_tail_rule(name: str, examples: list[Example]) -> None:
    examples = [example for example in examples if example.kind != "music"]
    has_tail = np.array([not example.kind.startswith("pop") for example in examples])
    trees, unseen = boost(examples, has_tail, np.full(len(examples), 0.3), TAIL_TREES)
    save(name, trees, TAIL_THRESHOLD)
    print(f"{name}: a tail is seen in {shares(examples, unseen > TAIL_THRESHOLD)}")


def fit(name: str, examples: list[Example], hours: float) -> np.ndarray:
    stage = STAGES[name]
    if len(stage.gates) == 2:
        fit_tail_rule(f"tail_{name}", examples)
        name = f"pulse_{name}"
    return fit_damage_rule(name, examples, hours, stage)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("music", type=Path, help="a folder that holds only clean music")
    parser.add_argument("stages", nargs="*", metavar="STAGE", help=", ".join(STAGES))
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for name in arguments.stages or STAGES:
        fit(name, *gather(arguments.music, STAGES[name]))


if __name__ == "__main__":
    main()
